// Package crd holds the generated CustomResourceDefinitions, for checking manifests without a cluster.
package crd

import "embed"

// Bases holds one YAML file per kind, under bases.
//
//go:embed bases/*.yaml
var Bases embed.FS
