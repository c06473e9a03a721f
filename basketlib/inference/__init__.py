"""Tests, estimates and subclasses for one basket trial. Imports no other part."""
