package code

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"rpi/internal/read/textfile"
)

// reserved holds the words of the languages, and those that the exported code needs
// for itself, in lower case.
const reserved = `alignas alignof and and_eq asm auto bitand bitor bool break case catch char class compl concept const consteval constexpr
	constinit const_cast continue decltype default delete do double dynamic_cast else enum explicit export extern false float for friend
	goto if inline int long main mutable namespace new noexcept not not_eq null nullptr operator or or_eq private protected public register
	reinterpret_cast requires restrict return short signed size_t sizeof static static_assert static_cast std struct switch template this
	thread_local throw true try typedef typeid typename typeof union unsigned using virtual void volatile wchar_t while xor xor_eq
	as assert async await def del elif except finally from global import in is lambda none nonlocal pass raise with yield
	classdef elseif end endfor endfunction endif endswitch endwhile function otherwise parfor persistent spmd until
	error inf isempty isfinite max min nargin numel struct sum zeros size double interp1 pick column state status before given`

// taken holds what the C library, Arduino's core and Python's own modules define, which a
// type, a header or a module of that name would break.
const taken = `abort abs acos asin atan atexit atof atoi atol calloc ceil clock cos cosh ctype div errno exit exp fabs floor fmod free
gamma getc gets index isinf isnan labs limits locale log log10 malloc math memcpy memset pow printf putc puts qsort rand random read realloc remove rename
round scanf setjmp signal sin sinh sleep sqrt srand stdarg stdbool stddef stderr stdin stdint stdio stdlib stdout string strings strlen system tan tanh time
trunc write y0 y1 j0 j1 features uint8_t uint16_t uint32_t uint64_t int8_t int16_t int32_t int64_t
arduino setup loop delay millis micros init map constrain bit byte word boolean tone serial stream print wire spi eeprom radians degrees sq sei cli interrupts
analogread analogwrite digitalread digitalwrite pinmode delaymicroseconds
array builtins collections copy gc io json machine micropython numbers os re select site socket sys types typing
valueerror typeerror at_limit skipped lost outside`

var windowsDevice = regexp.MustCompile(`(?i)^(con|prn|aux|nul|com\d|lpt\d)$`)

var identifier = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]{0,39}$`)

// CheckName returns an error unless the name can stand in every language.
func CheckName(name string) error {
	if !identifier.MatchString(name) {
		return fmt.Errorf("cannot be %s; it names a file and a function, so it takes a letter and then up to 39 letters, digits and _", textfile.Quote(name))
	}
	if slices.Contains(strings.Fields(reserved), strings.ToLower(name)) {
		return fmt.Errorf("cannot be %q, which C, C++, Python or MATLAB keeps for itself", name)
	}
	if slices.Contains(strings.Fields(taken), strings.ToLower(name)) {
		return fmt.Errorf("cannot be %q, which would clash with a name of the C library, of Arduino or of Python", name)
	}
	if windowsDevice.MatchString(name) {
		return fmt.Errorf("cannot be %q, which Windows takes for a device, whatever the extension", name)
	}
	return nil
}

func className(name string) string { return strings.ToUpper(name[:1]) + name[1:] }
