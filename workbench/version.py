"""It must equal the one in package.xml."""

VERSION = "0.1.0"
