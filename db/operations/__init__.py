"""Everything that changes the store, with its rules. One operation is one transaction, with its event."""
