"""MPC path tracking that learns the boat's response."""
