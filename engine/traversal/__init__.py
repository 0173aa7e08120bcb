"""The incidence index and the searches over it, which both the queries and the summarizer use."""
