"""Many trades that differ only in some numbers, priced by one call of a kernel.

A short trade spends as long in Python as in its kernel, and threads would only queue for the GIL. So each
module here runs an engine's own kernel in a compiled loop, for the digits that each trade would get alone.
A batch refuses nothing: it leaves NaN for any trade out of the ordinary, which is then priced by itself.
"""
