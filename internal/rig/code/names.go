package code

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"rpi/internal/read/textfile"
)

var (
	identifier    = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]{0,39}$`)
	windowsDevice = regexp.MustCompile(`(?i)^(con|prn|aux|nul|com\d|lpt\d)$`)
)

// CheckName returns an error unless the name can serve as that of a file, a type and a
// function in every language. The error is worded to follow the name of a flag.
func CheckName(name string) error {
	switch {
	case !identifier.MatchString(name):
		return fmt.Errorf("cannot be %s; it names a file and a function, so it must be a letter "+
			"followed by at most 39 letters, digits or underscores", textfile.Quote(name))
	case isListed(name, cKeywords, pythonKeywords, matlabKeywords, matlabNames):
		return fmt.Errorf("cannot be %q, which is reserved in C, C++, Python or MATLAB", name)
	case isListed(name, cLibrary, arduinoCore, pythonNames, statusNames):
		return fmt.Errorf("cannot be %q, which would clash with a name of the C library, of Arduino or of Python", name)
	case windowsDevice.MatchString(name):
		return fmt.Errorf("cannot be %q, which Windows treats as a device, whatever the file's extension", name)
	}
	return nil
}

// isListed reports whether any of the lists holds the name. It ignores letter case,
// since the exported code also uses the name in capitals.
func isListed(name string, lists ...string) bool {
	words := strings.Fields(strings.Join(lists, " "))
	return slices.Contains(words, strings.ToLower(name))
}

// These lists hold the names that a controller cannot have, in lower case.
const (
	// cKeywords holds the keywords of C and C++, and a few names that act like them.
	cKeywords = `
		alignas alignof and and_eq asm auto bitand bitor bool break case catch char class
		compl concept const consteval constexpr constinit const_cast continue decltype
		default delete do double dynamic_cast else enum explicit export extern false float
		for friend goto if inline int long main mutable namespace new noexcept not not_eq
		null nullptr operator or or_eq private protected public register reinterpret_cast
		requires restrict return short signed size_t sizeof static static_assert static_cast
		std struct switch template this thread_local throw true try typedef typeid typename
		typeof union unsigned using virtual void volatile wchar_t while xor xor_eq`

	// pythonKeywords holds those of Python that C lacks.
	pythonKeywords = `
		as assert async await def del elif except finally from global import in is lambda
		none nonlocal pass raise with yield`

	// matlabKeywords holds those of MATLAB and Octave that the others lack.
	matlabKeywords = `
		classdef elseif end endfor endfunction endif endswitch endwhile function otherwise
		parfor persistent spmd until`

	// matlabNames holds the functions and variables that the exported MATLAB uses.
	matlabNames = `
		error inf isempty isfinite max min nargin numel struct sum zeros size double interp1
		pick column state status before given`

	// cLibrary holds functions, types and headers of the C library.
	cLibrary = `
		abort abs acos asin atan atexit atof atoi atol calloc ceil clock cos cosh ctype div
		errno exit exp fabs floor fmod free gamma getc gets index isinf isnan labs limits
		locale log log10 malloc math memcpy memset pow printf putc puts qsort rand random
		read realloc remove rename round scanf setjmp signal sin sinh sleep sqrt srand
		stdarg stdbool stddef stderr stdin stdint stdio stdlib stdout string strings strlen
		system tan tanh time trunc write y0 y1 j0 j1 features uint8_t uint16_t uint32_t
		uint64_t int8_t int16_t int32_t int64_t`

	// arduinoCore holds functions, macros and classes that every sketch can see.
	arduinoCore = `
		arduino setup loop delay millis micros init map constrain bit byte word boolean tone
		serial stream print wire spi eeprom radians degrees sq sei cli interrupts analogread
		analogwrite digitalread digitalwrite pinmode delaymicroseconds`

	// pythonNames holds modules and exceptions of Python and MicroPython.
	pythonNames = `
		array builtins collections copy gc io json machine micropython numbers os re select
		site socket sys types typing valueerror typeerror`

	// statusNames holds the constants that the exported Python and MATLAB define.
	statusNames = `
		at_limit skipped lost outside`
)
