"""The site's charts as Altair charts that need no page. Altair is slow to import, so no build imports this.

`chart.py` finds a chart by its name, `views.py` chooses its rows and ranges, `captions.py` gives it words,
and `drawing.py` binds all that to the site's layers.
"""
