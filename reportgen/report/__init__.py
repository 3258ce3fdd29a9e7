"""The site. `pages` writes each page through the `renderer`, into a folder that `staging` then swaps in.

What a page shows is prepared in `place_page`, `overview_page` and `record_page`. The `*_charts` modules make
each chart's table, and `specs` says how it is drawn. `language`, `wording`, `legends`, `fault_texts` and
`model_figures` turn figures into words, so that the templates need only lay them out.
"""
