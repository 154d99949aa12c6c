"""The equations as the thesis prints them, with only the corrections that make them right: `form="printed"`."""
