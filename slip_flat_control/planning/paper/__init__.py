"""The controller of Chen, Wensing and Zhang: its stance QP and its angle search."""
