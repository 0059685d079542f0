"""The library's pages, and the excerpt picker."""
