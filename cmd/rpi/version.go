package main

import "runtime/debug"

// version is set by the linker in `make build` and `make dist`.
var version string

// develVersion is the version of a build that is not a release.
const develVersion = "devel"

// buildVersion returns what rpi --version prints.
func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		return versionOf(info)
	}
	return develVersion
}

// versionOf returns the module's version or, for a build from a clone, its commit.
func versionOf(info *debug.BuildInfo) string {
	const commitDigits = 12 // as in Go's pseudo-versions

	if info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	name := develVersion
	for _, setting := range info.Settings {
		switch {
		case setting.Key == "vcs.revision":
			name += "-" + setting.Value[:min(commitDigits, len(setting.Value))]
		case setting.Key == "vcs.modified" && setting.Value == "true":
			name += "-dirty"
		}
	}
	return name
}
