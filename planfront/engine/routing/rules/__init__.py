"""The rules of a route, one file each. `listing` names them, and the moves only join segments.

A segment is all that a rule must know about a stretch of a route. Two segments join in constant
time, so a changed route is judged by joining the stretches that it is made of. A rule's file has:

    FIELDS          the fields in which its segment is stored, under names of its own
    of_node         the segment of a single node, which may depend on the vehicle
    joined          the segment of one stretch, a drive, and another stretch
    breach          by how much a whole trip or route breaks the rule, which is 0 if it keeps it
    stored, store   how a segment is read from a record and written to one
    first_price     the penalty for each unit of breach, which the search then adapts
    needs_order     unless it is a rule of contents: whether it bears on this problem's order

A depot's segment must change nothing when it is joined to a trip, since every trip starts from it.
A rule of contents is given the metres of the drive, if it is rare, and otherwise nothing of it.

A rule that is followed through reloads and breaks has these in place of `of_node` and `breach`:

    lanes           how many segments it has for each stretch, which is 0 if it is not in use
    of_stop         the segment of a visit, or of one of the other stops that `limits` names
    outcome         a whole route's breach, what the rule adds to its cost, and its duration

A few shortcuts do name the rules of time: to pass over hopeless gaps in `new_trips`, to guess
in `poses` and `vehicles`, and because the longest trip is an objective. None decides what is kept.
"""
