"""What a student's notebook calls: `Homework`, its numbers, the self-check and handing in.

It must run in a browser, without processes or threads.
"""
