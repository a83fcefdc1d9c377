// Package sim simulates linear plants, and yields the data that learners see.
//
// There are three kinds of simulation:
//
//   - [Run] integrates a continuous plant whose every state is measured.
//   - [Setup.Steps] iterates a discrete plant whose every state is measured.
//   - A [Rig] is a sampled plant with sensors, held inputs and dead time.
//
// # Continuous plants
//
// Run integrates
//
//	ẋ = Ax + Bu + w,  u = −Fx + e,
//
// where the exploration e and the disturbance w are sums of sines. Time is cut into
// windows, and the data are the states at their ends and the integrals
//
//	I_xx = ∫ x⊗x dt,  I_xu = ∫ x⊗u dt
//
// over each of them.
//
// The plant is linear, so nearly all of the work can be done by matrix products:
//
//   - A system (system.go) is the differential equation in a standard form.
//   - A scheme (rk4.go, exact.go) is one step of an integrator, as a matrix.
//   - A stepper (stepper.go) applies a scheme to a block of steps at a time.
//   - A quadrature (quadrature.go) sums the steps into the integrals of each window.
//   - A Response (response.go) combines those into the data for any size of w.
package sim
