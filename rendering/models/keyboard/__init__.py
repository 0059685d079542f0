"""What `rules` and `pianist` share: turning a plan of expression into keys and pedal."""
