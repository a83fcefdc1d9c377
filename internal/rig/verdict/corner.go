package verdict

// A corner of a range says at which end each signal lies. Bit n is 0 for the lower end of signal n,
// and 1 for the upper. To bound the work, further signals repeat the first three bits.
type corner uint

const cornerBits = 3

// cornersOf returns all the corners of that many signals.
func cornersOf(signals int) []corner {
	corners := make([]corner, 1<<min(cornerBits, signals))
	for i := range corners {
		corners[i] = corner(i)
	}
	return corners
}

// side returns 0 if a signal lies at its lower end, and 1 at its upper.
func (c corner) side(signal int) int { return int(c >> (signal % cornerBits) & 1) }

// tour returns the corners that a loop is sent to from this one.
//
// One signal only crosses its range. With more, every other signal crosses first, then all do, and
// then the rest. Two signals have just those three kinds of jump, so the tours from all their corners
// hold every jump.
func (c corner) tour(signals int) []corner {
	const all, even, odd corner = 0b111, 0b101, 0b010
	if signals == 1 {
		return []corner{c ^ all}
	}
	return []corner{c ^ even, c ^ odd, c}
}
