"""D-Wave's service: its QPUs and Leap's hybrid solvers. Each call is billed."""
