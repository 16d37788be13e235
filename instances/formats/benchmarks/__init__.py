"""The formats of the benchmark libraries: TSPLIB, repairman files, PSPLIB and OR-Library."""
