"""The commands. Each calls one public function and prints what came of it.

Nothing here imports a numerical library at the top, so that `gridbid --help` is quick.
"""
