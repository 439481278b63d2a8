"""Sources of losses to try learners on."""
