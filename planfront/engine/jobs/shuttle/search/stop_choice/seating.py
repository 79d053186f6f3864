"""Opening and closing stops within ruin and recreate.

The riders of some removed visits are set free. Each then joins a visit that is made, if need be
while others move over, or else opens the visit that costs least for each rider whom it could serve.
"""

import numpy as np

from planfront.engine.jobs.shuttle.search.stop_choice.riders import (
    NO_STOP,
    NO_VISIT,
    NOBODY,
    OPEN_STOPS,
    UNSEATED,
    Seating,
    append,
    is_captive,
    limit_ride,
    open_neighbours,
    option_of,
    seat,
    set_boarding,
    twin_price,
    twins_route,
)
from planfront.engine.routing.model import DRIVING, NO_VEHICLE, RoutingData
from planfront.engine.routing.rules import trip_time
from planfront.engine.routing.rules.limits import SLACK, added_excess
from planfront.engine.routing.rules.listing import LATENESS, OVERLOAD, OVERTIME, SPECIAL_OVERLOAD
from planfront.engine.routing.search.insertion import Insertion, insert, nowhere
from planfront.engine.routing.search.recreate import best_insertion, recreate
from planfront.engine.routing.search.ruin import remove
from planfront.engine.routing.search.scratch import Scratch
from planfront.engine.routing.slots import UNSERVED
from planfront.engine.routing.solution import Routes, touched_routes
from planfront.engine.routing.stretches import renew_heads, renew_tails
from planfront.engine.search.kernels import below, called_kernel, inner_kernel, signed, uniform

_NO_OPTION = -1
_MOST_OPENINGS_TRIED = 6
_MOST_RIDERS_ASKED = 200
_WHOLE_STOPS = 0.1
_WITH_MIRRORS = 0.3
_NOISE = 1.0
_MOST_OFFERED_A_SEAT = 12
_GOLDEN_SHARE = 0.6180339887


@inner_kernel
def _suits_party(seating: Seating, option: int) -> bool:
    choices = seating.choices
    own = seating.choices.options[option]
    party = seating.parties[choices.riders[own.rider].party]
    return party.seated == 0 or party.stop == choices.visits[own.visit].stop


@inner_kernel
def _free_seats(data: RoutingData, routes: Routes, trip: int) -> float:
    return data.vehicles[routes.slots[trip].route].capacity - routes.trips[trip].load


@called_kernel
def _ride_s(data: RoutingData, routes: Routes, visit: int) -> float:
    """Give the time between a visit and its terminal, with the halt at the visit."""
    if data.has_terminals and data.nodes[visit].terminal_leads:
        renew_heads(data, routes, visit)
        return routes.heads[visit].total_s - routes.heads[routes.slots[visit].trip].total_s
    renew_tails(data, routes, visit)
    return routes.tails[visit].total_s


@inner_kernel
def _own_price(data: RoutingData, routes: Routes, seating: Seating, option: int) -> float:
    """Return what a rider adds by joining a visit that is made, without the price of overload."""
    own = seating.choices.options[option]
    slot = routes.slots[own.visit]
    node = data.nodes[own.visit]
    trip_s = trip_time.trip_s(data, trip_time.stored(routes.trips[slot.trip]))
    choices = seating.choices
    rider = choices.riders[own.rider]
    added_s = rider.boarding_s
    longer_s = 0.0 if data.trip_time == DRIVING else added_s
    if own.walk_s > 0 and trip_time.needs_order(data):
        longer_s += max(0.0, own.walk_s + _ride_s(data, routes, own.visit) - trip_s)
    price = own.cost + twin_price(seating, own.rider, choices.visits[own.visit].stop)
    way_back = twins_route(data, routes, choices, own.rider)
    if way_back != UNSERVED and way_back != slot.route:
        price += 2 * choices.other_vehicle_cost * rider.people
    if rider.wheelchairs:
        places = data.vehicles[slot.route].special_places
        over = added_excess(routes.trips[slot.trip].special_load, rider.wheelchairs, places)
        price += routes.prices[SPECIAL_OVERLOAD] * over
    if rider.max_ride_s < np.inf:
        over_s = _ride_s(data, routes, own.visit) + added_s - rider.max_ride_s
        price += routes.prices[LATENESS] * max(0.0, over_s)
    if node.usual_vehicle != slot.route:
        price += own.change_cost
    price += data.vehicles[slot.route].cost_per_s * added_s
    return price + routes.prices[OVERTIME] * added_excess(trip_s, longer_s, data.max_trip_s)


@inner_kernel
def _best_join(
    data: RoutingData, routes: Routes, seating: Seating, rider: int
) -> tuple[float, int, bool]:
    """Find the best visit for a rider to join.

    Returns the price, the option, and whether the rider gets a seat.
    """
    choices = seating.choices
    own = seating.choices.riders[rider]
    least = choices.taxi_cost * own.people
    best = _NO_OPTION
    fits = False
    for option in range(own.first_option, own.first_option + own.options):
        slot = routes.slots[choices.options[option].visit]
        if slot.route != UNSERVED and _suits_party(seating, option):
            over = added_excess(0.0 - _free_seats(data, routes, slot.trip), own.seats, 0.0)
            price = _own_price(data, routes, seating, option) + routes.prices[OVERLOAD] * over
            if price < least:
                least = price
                best = option
                fits = over == 0
    return least, best, fits


@called_kernel
def _find_seat(data: RoutingData, routes: Routes, seating: Seating, rider: int) -> int:
    """Search breadth first for riders who each move to another trip, the last to a free seat.

    Returns that last trip or `UNSERVED`. `searched` has, by trip, the option that leads into it.
    """
    choices = seating.choices
    slots = routes.slots
    searched = seating.searched
    queue = seating.queue
    searched[-1].stamp += 1
    stamp = searched[-1].stamp
    head = 0
    tail = 0
    asked = 0
    so_far = 0.0
    mover = rider
    visit = 0
    trip = UNSERVED
    needed = 0.0
    while asked < _MOST_RIDERS_ASKED:
        own = choices.riders[mover]
        if own.seats >= needed and own.options > 1:
            asked += 1
            is_alone = seating.parties[own.party].seated == 1
            is_alone &= own.party != choices.riders[rider].party
            saved = 0.0 if mover == rider else choices.options[option_of(data, routes, mover)].cost
            for option in range(own.first_option, own.first_option + own.options):
                slot = slots[choices.options[option].visit]
                if slot.route == UNSERVED or searched[slot.trip].stamp == stamp:
                    continue
                if not (is_alone or _suits_party(seating, option)):
                    continue
                reached = searched[slot.trip]
                reached.stamp = stamp
                reached.option = option
                reached.price = so_far + _own_price(data, routes, seating, option) - saved
                if _free_seats(data, routes, slot.trip) >= own.seats:
                    return signed(slot.trip)
                queue[tail] = slot.trip
                tail += 1
        mover = NOBODY if mover == rider else seating.seats[mover].next
        while mover == NOBODY:
            if trip != UNSERVED:
                leads = data.nodes[trip].terminal_leads
                visit = signed(slots[visit].next if leads else slots[visit].previous)
                if visit < data.visits and slots[visit].trip == trip:
                    mover = seating.loads[visit].first_rider
                    continue
            if head == tail:
                return UNSERVED
            trip = visit = signed(queue[head])
            head += 1
            so_far = searched[trip].price
            needed = choices.riders[choices.options[searched[trip].option].rider].seats
            needed -= _free_seats(data, routes, trip)
    return UNSERVED


@inner_kernel
def _move_over(data: RoutingData, routes: Routes, seating: Seating, trip: int) -> None:
    """Make the moves that `_find_seat` found."""
    options = seating.choices.options
    while trip != UNSERVED:
        option = signed(seating.searched[trip].option)
        old = option_of(data, routes, options[option].rider)
        trip = UNSERVED if old == UNSERVED else signed(routes.slots[options[old].visit].trip)
        seat(data, routes, seating, options[option].rider, option)


@inner_kernel
def _first_to_try(seating: Seating, rider: int, otherwise: int) -> int:
    """Give the position among a rider's options of the stop that they use on their way back."""
    choices = seating.choices
    own = choices.riders[rider]
    if own.twin != NOBODY and seating.seats[own.twin].stop != NO_STOP:
        for position in range(own.options):
            visit = choices.options[own.first_option + position].visit
            if choices.visits[visit].stop == seating.seats[own.twin].stop:
                return position
    return otherwise


@called_kernel
def _best_opening(
    data: RoutingData,
    routes: Routes,
    scratch: Scratch,
    seating: Seating,
    rider: int,
    offered: int,
    least: float,
    hope: float,
) -> tuple[int, Insertion]:
    """Find a new visit for a rider that costs less than `least`. Returns its option and insertion.

    A visit's price is divided among its riders, as if the share `hope` of those waiting came.
    """
    choices = seating.choices
    own = seating.choices.riders[rider]
    slots = routes.slots
    best = nowhere(np.inf)
    chosen = _NO_OPTION
    tried = 0
    start = _first_to_try(seating, rider, below(scratch.rng, own.options))
    way_back = twins_route(data, routes, choices, rider)
    stride = 7 if own.options % 7 else 1
    for step in range(own.options):
        option = signed(own.first_option) + (start + stride * step) % own.options
        choice = choices.options[option]
        visit = choice.visit
        node = data.nodes[choice.visit]
        at_stop = choices.visits[choice.visit]
        own_cost = choice.cost + twin_price(seating, rider, at_stop.stop)
        if (
            slots[visit].route != UNSERVED
            or own_cost + choices.least_gain >= least
            or (at_stop.earlier_copy != NO_VISIT and slots[at_stop.earlier_copy].route == UNSERVED)
            or not _suits_party(seating, option)
        ):
            continue
        price = 0.0
        if seating.stop_uses[at_stop.stop] == 0:
            broken = open_neighbours(seating, at_stop.stop)
            broken += seating.sums[OPEN_STOPS] >= choices.most_stops
            price += routes.prices[OVERLOAD] * choices.clash_load * broken
        sure = seating.loads[visit].captive + (0 if is_captive(choices, rider) else own.people)
        load = sure + np.floor(hope * (seating.loads[visit].waiting - sure))
        load = max(sure, min(load, 2 * choices.clash_load))
        if own_cost + price * own.people / load >= least:
            continue
        node.walk_s = choice.walk_s
        node.change_cost = choice.change_cost * load / own.people
        usual_vehicle = node.usual_vehicle
        if way_back != UNSERVED and not node.change_cost:
            node.usual_vehicle = way_back
            node.change_cost = 2 * choices.other_vehicle_cost * load
        node.load = load - own.wheelchairs
        node.special_load = own.wheelchairs
        set_boarding(choices, node, own.boarding_s + choices.board_s * (load - own.people))
        if choices.has_ride_limits:
            limit_ride(data, choices, visit, own.max_ride_s)
        found = best_insertion(data, routes, scratch, visit, offered, np.inf)
        node.load = node.special_load = node.change_cost = 0.0
        node.usual_vehicle = usual_vehicle
        tried += price == 0
        price += found.added_price * (1 + _NOISE * (uniform(scratch.rng) - 0.5))
        price = own_cost + price * own.people / load
        if price < least:
            least = price
            chosen = option
            best = found
        if tried >= _MOST_OPENINGS_TRIED and least < np.inf:
            break
    return chosen, best


@inner_kernel
def _count_waiting(seating: Seating, rider: int, sign: int) -> None:
    own = seating.choices.riders[rider]
    for option in seating.choices.options[own.first_option : own.first_option + own.options]:
        seating.loads[option.visit].waiting += sign * own.people
        if is_captive(seating.choices, rider):
            seating.loads[option.visit].captive += sign * own.people


@inner_kernel
def _seat_captives(data: RoutingData, routes: Routes, seating: Seating, visit: int) -> None:
    """Seat the riders who can use only this visit, before any further stop is priced."""
    choices = seating.choices
    for rider in seating.waiting[: seating.waiting[-1]]:
        if seating.loads[visit].captive == 0:
            break
        own = choices.riders[rider]
        must_come = is_captive(choices, rider) and choices.options[own.first_option].visit == visit
        if must_come and option_of(data, routes, rider) == UNSERVED:
            seat(data, routes, seating, rider, own.first_option)
            _count_waiting(seating, rider, -1)


@called_kernel
def _place(
    data: RoutingData,
    routes: Routes,
    scratch: Scratch,
    seating: Seating,
    rider: int,
    offered: int,
    hope: float,
) -> None:
    least, option, fits = _best_join(data, routes, seating, rider)
    trip = UNSERVED
    if not fits and (option != _NO_OPTION or seating.choices.taxi_cost < np.inf):
        trip = _find_seat(data, routes, seating, rider)
        if trip != UNSERVED and seating.searched[trip].price < least:
            least = seating.searched[trip].price
        else:
            trip = UNSERVED
    opening, insertion = _best_opening(data, routes, scratch, seating, rider, offered, least, hope)
    _count_waiting(seating, rider, -1)
    if opening != _NO_OPTION:
        seat(data, routes, seating, rider, opening)
        _seat_captives(data, routes, seating, seating.choices.options[opening].visit)
        insert(data, routes, seating.choices.options[opening].visit, insertion)
    elif trip != UNSERVED:
        _move_over(data, routes, seating, trip)
    elif option != _NO_OPTION:
        seat(data, routes, seating, rider, option)


@inner_kernel
def _set_free(data: RoutingData, routes: Routes, seating: Seating, rider: int) -> None:
    seat(data, routes, seating, rider, UNSERVED)
    append(seating.waiting, rider)


@called_kernel
def _close(
    data: RoutingData, routes: Routes, scratch: Scratch, seating: Seating, count: int
) -> int:
    """Set the riders of some removed visits free. Returns how many visits are left as they were."""
    choices = seating.choices
    rng = scratch.rng
    removed = scratch.removed
    share = (0.0, 0.4, 1.0, 1.0)[below(rng, 4)]
    draw = uniform(rng)
    left = 0
    # A stop can move only if it closes for all trips at once.
    for visit in removed[: min(count, 3) if share == 1 and draw < _WITH_MIRRORS else 0]:
        other = choices.visits[visit].next_at_stop
        while other != visit:
            is_wanted = draw < _WHOLE_STOPS or other == choices.visits[visit].mirror
            if is_wanted and routes.slots[other].route != UNSERVED:
                remove(data, routes, other)
                removed[count] = other
                count += 1
            other = choices.visits[other].next_at_stop
    salt = 1000 * draw  # Its later digits are as good as a fresh draw.
    for visit in removed[:count]:
        rider = seating.loads[visit].first_rider
        while rider != NOBODY and is_captive(choices, rider):
            rider = seating.seats[rider].next
        # The visits of one stop draw alike, so that the way home can move with the way to work.
        if rider == NOBODY or (salt + _GOLDEN_SHARE * choices.visits[visit].stop) % 1 >= share:
            removed[left] = visit
            left += 1
            continue
        while seating.loads[visit].first_rider != NOBODY:
            _set_free(data, routes, seating, seating.loads[visit].first_rider)
    return left


@called_kernel
def _relieve(data: RoutingData, routes: Routes, scratch: Scratch, seating: Seating) -> None:
    """Set riders of the touched trips free until each trip fits its vehicle."""
    slots = routes.slots
    for route in touched_routes(routes):
        visit = depot = data.first_depot + route
        is_forward = below(scratch.rng, 2)
        while True:
            visit = signed(slots[visit].next if is_forward else slots[visit].previous)
            if visit == depot:
                break
            rider = seating.loads[visit].first_rider if visit < data.visits else NOBODY
            while rider != NOBODY and _free_seats(data, routes, slots[visit].trip) < -SLACK:
                following = seating.seats[rider].next
                if not is_captive(seating.choices, rider):
                    _set_free(data, routes, seating, rider)
                rider = following


@called_kernel
def drop_unused(data: RoutingData, routes: Routes, seating: Seating) -> None:
    """Take the visits that nobody uses off the touched routes."""
    for route in touched_routes(routes):
        slot = routes.slots[data.first_depot + route].next
        while slot < data.first_depot:
            if slot < data.visits and seating.loads[slot].first_rider == NOBODY:
                remove(data, routes, slot)
            slot = routes.slots[slot].next


@called_kernel
def remove_mirrors(
    data: RoutingData, routes: Routes, scratch: Scratch, seating: Seating, count: int
) -> int:
    """Remove the removed visits on the way back too. Returns the new count."""
    for visit in scratch.removed[:count]:
        mirror = seating.choices.visits[visit].mirror
        if mirror != NO_VISIT and routes.slots[mirror].route != UNSERVED:
            remove(data, routes, mirror)
            scratch.removed[count] = mirror
            count += 1
    return count


@inner_kernel
def _move_to_front(scratch: Scratch, seating: Seating, first: int, end: int, is_out: bool) -> int:
    """Put these removed visits of one direction first in the list. Returns how many there are."""
    removed = scratch.removed
    count = 0
    for at in range(first, end):
        if seating.choices.visits[removed[at]].is_out == is_out:
            removed[at], removed[count] = removed[count], removed[at]
            count += 1
    return count


@called_kernel
def _recreate_by_direction(
    data: RoutingData, routes: Routes, scratch: Scratch, seating: Seating, count: int, offered: int
) -> bool:
    """Insert one direction and then the other, each visit drawn to the vehicle of its way back."""
    choices = seating.choices
    removed = scratch.removed
    is_paired = choices.other_vehicle_cost > 0
    is_out = is_paired and below(scratch.rng, 2) == 0
    is_whole = True
    done = 0
    for _ in range(2 if is_paired else 1):
        batch = _move_to_front(scratch, seating, done, count, is_out) if is_paired else count
        # Where riders have a usual vehicle, that draws them instead.
        is_drawn = is_paired and not choices.has_habits
        for visit in removed[: batch if is_drawn else 0]:
            load = seating.loads[visit]
            data.nodes[visit].usual_vehicle = twins_route(data, routes, choices, load.first_rider)
            data.nodes[visit].change_cost = 2 * choices.other_vehicle_cost * load.people
        is_whole &= recreate(data, routes, scratch, batch, offered)
        for visit in removed[: batch if is_drawn else 0]:
            data.nodes[visit].usual_vehicle = NO_VEHICLE
            data.nodes[visit].change_cost = 0.0
        done = batch
        is_out = not is_out
    return is_whole


@called_kernel
def _offer_seats(data: RoutingData, routes: Routes, scratch: Scratch, seating: Seating) -> None:
    """Let a few of those who are left out wait for a seat again, each on both ways."""
    riders = seating.choices.riders
    first = below(scratch.rng, len(riders))
    most = 1 + below(scratch.rng, _MOST_OFFERED_A_SEAT)
    for step in range(len(riders)):
        rider = (first + step) % len(riders)
        twin = riders[rider].twin
        has_twin_waiting = twin != NOBODY and option_of(data, routes, twin) == UNSERVED
        if option_of(data, routes, rider) != UNSERVED or (has_twin_waiting and twin < rider):
            continue
        append(seating.waiting, rider)
        if has_twin_waiting:
            append(seating.waiting, twin)
        if seating.waiting[-1] >= most:
            return


@called_kernel
def reseat(
    data: RoutingData, routes: Routes, scratch: Scratch, seating: Seating, count: int, offered: int
) -> bool:
    """Insert as `recreate` does, then give the waiting riders visits.

    It returns whether there was room.
    """
    rng = scratch.rng
    waiting = seating.waiting
    riders = seating.choices.riders
    has_taxis = seating.choices.taxi_cost < np.inf
    if has_taxis and seating.sums[UNSEATED] > 0 and waiting[-1] == 0:
        _offer_seats(data, routes, scratch, seating)
    count = _close(data, routes, scratch, seating, count)
    is_whole = _recreate_by_direction(data, routes, scratch, seating, count, offered)
    _relieve(data, routes, scratch, seating)
    for at in range(waiting[-1]):
        _count_waiting(seating, waiting[at], 1)
        other = below(rng, at + 1)
        waiting[at], waiting[other] = waiting[other], waiting[at]
    # Those with little choice go first, as the others can often share their stops.
    few = riders[waiting[0]].options * uniform(rng) if waiting[-1] else 0.0
    hope = 1.0 if below(rng, 2) else uniform(rng)
    fewer = 0.0
    for most in (1.0, max(1.0, few), np.inf):
        for rider in waiting[: waiting[-1]]:
            # Whoever has been left to a taxi is not asked twice.
            is_due = (fewer if has_taxis else 0.0) < riders[rider].options <= most
            if is_due and option_of(data, routes, rider) == UNSERVED:
                _place(data, routes, scratch, seating, rider, offered, hope)
        fewer = most
    for rider in waiting[: waiting[-1]]:
        is_whole &= has_taxis or option_of(data, routes, rider) != UNSERVED
    drop_unused(data, routes, seating)
    return is_whole
