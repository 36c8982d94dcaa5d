"""`course grade`. Follow a submission: collect, identify, execute (in a kernel), grade, gradebook.

Nothing here is imported by the self-check, which must run without processes or threads.
"""
