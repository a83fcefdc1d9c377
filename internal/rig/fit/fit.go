// Package fit holds the statistics that every kind of model shares. It knows a model only
// by its prediction errors and their derivatives.
//
//   - Minimize fits the parameters of one structure, by the Levenberg-Marquardt method.
//   - Equations.CrossValidate scores that fit on rows that it has not seen.
//   - Choose selects among the structures by that score, and a Pool searches for them.
//   - Draw, Rivals, Snapshots and Equations.Extreme give the other models that the data allow.
//
// A loss is the variance of the prediction errors. With several sensors it is the
// geometric mean (det V)^(1/sensors) of their covariance V. In both cases N·log(loss) is
// −2 times the Gaussian log likelihood of N readings, up to a constant. So a useless
// parameter lowers the loss by about loss/N, if the errors are white.
package fit

// An Estimate is values for some parameters, with the data that they are fitted to. M is the
// estimate's own type. None of the methods changes it.
type Estimate[M any] interface {
	// Loss returns the variance of the prediction errors, or +∞ if the model is of no use.
	Loss() float64

	// Linearize returns the normal equations of the free parameters. The function returns
	// the model after a step in those parameters.
	Linearize() (*Equations, func(step []float64) M)
}

// A Model is an estimate within a structure, such as an order, that competes with others.
type Model[M any] interface {
	Estimate[M]

	// Residuals describes the prediction errors.
	Residuals() Residuals

	// Complexity returns what the structure must earn.
	Complexity() Complexity

	// SameStructure reports whether another model differs only in the values of its parameters.
	SameStructure(other M) bool
}

// Residuals describe a model's prediction errors, in the units of its loss.
type Residuals struct {
	// Noise is the part of the loss that is put down to the sensor, so that no structure
	// could remove it.
	Noise float64

	// Density is the variance of the white noise that has as much power at low frequencies.
	// It equals the loss if the errors are white. Errors that persist have a higher density,
	// since they repeat what the rows before have said.
	Density float64
}
