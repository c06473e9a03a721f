"""From a user's file to a `Trial`, in four steps. Each imports only from those before it.

formats   bytes to rows of text
layout    rows to one table with headings, and the rows that the user chose
counts    the table to responders and patients
checks    whatever else in the table speaks against those counts

`examination` takes the steps in turn. The words that they know are in `vocabulary`.
"""
