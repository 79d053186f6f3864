"""Colours for routes and tours, after Okabe and Ito and Paul Tol, for colour-blind readers."""

ON_LIGHT = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#cc79a7",
    "#d55e00",
    "#56b4e9",
    "#332288",
    "#999933",
    "#882255",
    "#44aa99",
)
ON_DARK = (
    "#56b4e9",
    "#e69f00",
    "#1fbf92",
    "#cc79a7",
    "#ee7733",
    "#f0e442",
    "#9c8cf0",
    "#bbcc33",
    "#ee8899",
    "#99ddff",
)
