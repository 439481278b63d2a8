"""The paper's scores and bounds, in numpy alone."""
