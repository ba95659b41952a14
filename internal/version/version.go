// Package version reports the version of the running binary.
package version

import "runtime/debug"

// version is set by the linker in release builds.
var version string

// String returns the release version, the module version after go install, or "dev".
func String() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "dev"
}
