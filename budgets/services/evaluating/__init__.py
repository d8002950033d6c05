"""From a draft's rows and records to a document and its result. Nothing here writes."""
