"""One self-contained page about a spec. Modules work out what to show, and templates draw it."""
