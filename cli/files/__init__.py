"""Reading and writing users' files: lists of modules, spreadsheets and EPCIS."""
