"""Self-contained HTML pages about results.

The `registry` names a builder for each kind of result. A builder, in that kind's folder,
fills the model in `page` with tables and with `figures`; `rendering` turns it into HTML.
"""
