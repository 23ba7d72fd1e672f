"""The identities of a solution: chains, the modular guess, and the checker. Private."""
