"""STEP files (ISO 10303-21): their entities, assembly tree and colours."""
