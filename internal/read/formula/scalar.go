package formula

import (
	"cmp"
	"math"
)

// elementaryFunctions are the functions of one number. They act on each entry of a matrix.
var elementaryFunctions = map[string]func(float64) float64{
	"abs":  math.Abs,
	"sign": func(x float64) float64 { return float64(cmp.Compare(x, 0)) },
	"sqrt": math.Sqrt,

	"exp":   math.Exp,
	"log":   math.Log,
	"log2":  math.Log2,
	"log10": math.Log10,

	"sin": math.Sin,
	"cos": math.Cos,
	"tan": math.Tan,
	"sec": func(x float64) float64 { return divide(1, math.Cos(x)) },
	"csc": func(x float64) float64 { return divide(1, math.Sin(x)) },
	"cot": func(x float64) float64 { return divide(1, math.Tan(x)) },

	"asin": math.Asin,
	"acos": math.Acos,
	"atan": math.Atan,

	"sinh": math.Sinh,
	"cosh": math.Cosh,
	"tanh": math.Tanh,

	"sind": sinDegrees,
	"cosd": cosDegrees,
	"tand": func(x float64) float64 { return divide(sinDegrees(x), cosDegrees(x)) },

	"deg2rad": toRadians,
	"radians": toRadians,
	"rad2deg": toDegrees,
	"degrees": toDegrees,
}

const radiansPerDegree = math.Pi / 180

func toRadians(degrees float64) float64 { return degrees * radiansPerDegree }
func toDegrees(radians float64) float64 { return radians / radiansPerDegree }

// sinDegrees is exactly 0 at multiples of 180°, as MATLAB's sind is.
func sinDegrees(x float64) float64 {
	if math.Mod(x, 180) == 0 {
		return 0
	}
	return math.Sin(x * math.Pi / 180)
}

func cosDegrees(x float64) float64 { return sinDegrees(x + 90) }

func add(x, y float64) float64      { return x + y }
func subtract(x, y float64) float64 { return x - y }
func multiply(x, y float64) float64 { return x * y }

func divide(x, y float64) float64 {
	if y == 0 {
		fail("division by zero")
	}
	return x / y
}

// raise returns x to the power y.
func raise(x, y float64) float64 {
	if x == 0 && y < 0 {
		fail("division by zero, in 0^%v", y)
	}
	return math.Pow(x, y)
}

func isWhole(x float64) bool { return x == math.Trunc(x) }
