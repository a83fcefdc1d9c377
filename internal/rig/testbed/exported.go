package testbed

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
)

// A controlFunc is one step of a controller with one sensor and one input. It returns the
// input for the reading y and the setpoint r.
type controlFunc func(y, r float64) (u float64)

// driverSource is a program around an exported controller. It answers each pair of
// doubles y and r on its standard input with the double u on its standard output.
const driverSource = `#include <stdio.h>
#include "controller.h"
int main(void) {
    controller c;
    double in[2], u;
    controller_init(&c);
    while (fread(in, sizeof in, 1, stdin) == 1) {
        controller_step(&c, in, in + 1, &u);
        fwrite(&u, sizeof u, 1, stdout);
        fflush(stdout);
    }
}
`

// withExported exports as C the controller that design has left in a folder, and calls
// use with a function that runs that C. It needs gcc.
func withExported(rpi, folder string, use func(controlFunc)) error {
	driver, err := buildDriver(rpi, filepath.Join(folder, resultFolder))
	if err != nil {
		return err
	}
	cmd := exec.Command(driver)
	stdin, err := cmd.StdinPipe()
	if err != nil {
		return err
	}
	stdout, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}

	// A controlFunc cannot fail, so the first error is kept, and later steps give 0.
	var pipeErr error
	use(func(y, r float64) (u float64) {
		if pipeErr == nil {
			pipeErr = binary.Write(stdin, binary.NativeEndian, []float64{y, r})
		}
		if pipeErr == nil {
			pipeErr = binary.Read(stdout, binary.NativeEndian, &u)
		}
		return u
	})
	return errors.Join(pipeErr, stdin.Close(), cmd.Wait())
}

// buildDriver exports the design in a folder, compiles driverSource with it, and returns
// the path of the program.
func buildDriver(rpi, folder string) (string, error) {
	driver := filepath.Join(folder, "driver.exe")
	export := exec.Command(rpi, "export", folder, "--lang", "c")
	compile := exec.Command("gcc", "-I", folder, "-x", "c", "-", "-o", driver)
	compile.Stdin = strings.NewReader(driverSource)
	for _, cmd := range []*exec.Cmd{export, compile} {
		if output, err := cmd.CombinedOutput(); err != nil {
			return "", fmt.Errorf("%v: %w: %s", cmd.Args, err, output)
		}
	}
	return driver, nil
}
