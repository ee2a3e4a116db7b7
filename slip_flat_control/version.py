"""The package's version; `package.xml` and `CITATION.cff` state the same."""

VERSION = "0.1.0"
