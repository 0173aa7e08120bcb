"""The containers of data, apart from its layout: archives, delimited text, xlsx, Parquet, Arrow and JSON tables."""
