"""The compiled searches over one family at given prices. docs/bounds.md says why each bound is valid."""
