package testbed

// Rules returns the PIDs that two textbook rules give for the true constants of the
// process: Skogestad's SIMC, and Åström and Hägglund's AMIGO.
func (p *Process) Rules() (simc, amigo Gains) {
	// Both rules count an inverse response as dead time. The hold adds half a sample.
	delay := p.Delay + p.zero + p.Dt/2
	return p.simc(delay), p.amigo(delay)
}

// simc applies the SIMC rule, with the loop's time constant equal to the dead time. The
// PID's zeros cancel the second lag, or the poles of a process that rings.
func (p *Process) simc(delay float64) Gains {
	if p.damping > 0 {
		kc := p.damping * p.lag / p.gain / delay
		return standardForm(kc, 2*p.damping*p.lag, p.lag/(2*p.damping))
	}
	kc := p.lag / p.gain / (2 * delay)
	ti := 8 * delay
	if !p.integrates {
		ti = min(p.lag, ti)
	}
	return seriesForm(kc, ti, p.secondLag)
}

// amigo applies the AMIGO rule, which is for a dead time L with either an integrator of
// gain Kv, or one lag T of gain K:
//
//	Kc = 0.45/(Kv·L),          Ti = 8L,                           Td = 0.5L
//	Kc = (0.2 + 0.45·T/L)/K,   Ti = L(0.4L + 0.8T)/(L + 0.1T),    Td = 0.5LT/(0.3L + T)
//
// A second lag is added to L for an integrator. Otherwise it is shared between L and T by
// Skogestad's half rule, and a process that rings counts as two equal lags.
func (p *Process) amigo(delay float64) Gains {
	if p.integrates {
		l := delay + p.secondLag
		return standardForm(0.45*p.lag/p.gain/l, 8*l, 0.5*l)
	}
	second := p.secondLag
	if p.damping > 0 {
		second = p.lag
	}
	t := p.lag + second/2
	l := delay + second/2
	kc := (0.2 + 0.45*t/l) / p.gain
	ti := l * (0.4*l + 0.8*t) / (l + 0.1*t)
	td := 0.5 * l * t / (0.3*l + t)
	return standardForm(kc, ti, td)
}

// filterRatio is the customary ratio of the derivative time to that of its filter.
const filterRatio = 10

// standardForm returns the gains of Kc·(1 + 1/(Ti·s) + Td·s).
func standardForm(kc, ti, td float64) Gains {
	return Gains{Kp: kc, Ki: kc / ti, Kd: kc * td, Filter: td / filterRatio, Weight: 1}
}

// seriesForm returns the gains of Kc·(1 + 1/(Ti·s))·(1 + Td·s).
func seriesForm(kc, ti, td float64) Gains {
	g := standardForm(kc, ti, td)
	g.Kp *= 1 + td/ti
	return g
}
