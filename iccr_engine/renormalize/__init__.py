"""The Clifford frame, the MPS, one ICCR step and the trajectory."""
