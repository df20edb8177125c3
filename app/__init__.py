"""srplab: Strainrange Partitioning from the rig to the life line."""
