"""The spatial template: the paper's flat model in three dimensions, for any contact schedule."""
