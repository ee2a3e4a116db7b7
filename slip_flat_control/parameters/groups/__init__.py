"""The rows of the schema, one file for each part of the product."""
