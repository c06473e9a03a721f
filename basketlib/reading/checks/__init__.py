"""The last step: whatever speaks against the counts that were read.

A check takes a finished `Reading`, changes nothing, and yields its doubts. `every` lists them.
"""
