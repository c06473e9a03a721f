"""What a design and a decision rule will do, before any patient is enrolled."""
