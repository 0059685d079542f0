"""The basis-function models of Cancino-Chacón et al.: linear, feed-forward and recurrent."""
