"""Tables in and out: one reader for catalogues, outcomes and bulk tells, and one writer."""
