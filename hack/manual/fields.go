package main

import (
	"fmt"
	"io/fs"
	"reflect"
	"slices"
	"strings"

	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"sigs.k8s.io/yaml"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/config/crd"
)

type schema = apiextensionsv1.JSONSchemaProps

const fieldsIntro = `# Fields

Every field of every kind in ` + "`tenantlink.dev/v1alpha1`" + `, from the CRDs; ` +
	"`kubectl explain`" + ` shows the same. A field is required only
where its parent is given. Rules that span fields, and what the operator does with each, are on the kind's own page.
`

// kind is one CRD's schema, in the two parts that a reader looks up.
type kind struct {
	name       string
	shortNames []string
	namespaced bool
	summary    string
	parts      map[string]schema
	goType     reflect.Type
}

var partNames = []string{"spec", "status"}

func fieldsPage() (string, error) {
	kinds, err := readKinds()
	if err != nil {
		return "", err
	}
	var page strings.Builder
	page.WriteString(generatedNotice + fieldsIntro + "\n- [Common fields](#common-fields)\n")
	for _, k := range kinds {
		fmt.Fprintf(&page, "- [%s](#%s)\n", k.name, strings.ToLower(k.name))
	}

	page.WriteString("\n## Common fields\n\nEvery namespaced kind has these. " +
		"[What every kind has](common.md) explains them.\n")
	namespaced := slices.DeleteFunc(slices.Clone(kinds), func(k kind) bool { return !k.namespaced })
	for _, part := range partNames {
		page.WriteString("\n" + fieldTable(part, takeCommon(namespaced, part), namespaced[0].goType))
	}
	for _, k := range kinds {
		scope := "Cluster-scoped"
		if k.namespaced {
			scope = "Namespaced, with the [common fields](#common-fields)"
		}
		fmt.Fprintf(&page, "\n## %s\n\n%s\n%s; short name %s. See [its page](%s.md).\n",
			k.name, prose(k.summary), scope, code(strings.Join(k.shortNames, ", ")), strings.ToLower(k.name))
		for _, part := range partNames {
			page.WriteString("\n" + fieldTable(part, k.parts[part], k.goType))
		}
	}
	return page.String(), nil
}

func readKinds() (kinds []kind, err error) {
	paths, err := fs.Glob(crd.Bases, "bases/*.yaml")
	if err != nil {
		return nil, err
	}
	scheme := runtime.NewScheme()
	if err := v1alpha1.AddToScheme(scheme); err != nil {
		return nil, err
	}
	for _, path := range paths {
		data, err := crd.Bases.ReadFile(path)
		if err != nil {
			return nil, err
		}
		var definition apiextensionsv1.CustomResourceDefinition
		if err := yaml.Unmarshal(data, &definition); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		spec := definition.Spec
		if len(spec.Versions) != 1 {
			return nil, fmt.Errorf("%s has %d versions, and the page has room for one", path, len(spec.Versions))
		}
		root := spec.Versions[0].Schema.OpenAPIV3Schema
		kinds = append(kinds, kind{
			name: spec.Names.Kind, shortNames: spec.Names.ShortNames,
			namespaced: spec.Scope == apiextensionsv1.NamespaceScoped,
			summary:    root.Description, parts: root.Properties,
			goType: scheme.KnownTypes(v1alpha1.GroupVersion)[spec.Names.Kind],
		})
	}
	return kinds, nil
}

// takeCommon removes from the kinds, and returns, the fields of a part that are the same in all of them.
func takeCommon(kinds []kind, part string) schema {
	first := kinds[0].parts[part]
	common := schema{Properties: map[string]schema{}, Required: first.Required}
	for name, field := range first.Properties {
		differs := func(k kind) bool { return !reflect.DeepEqual(k.parts[part].Properties[name], field) }
		if !slices.ContainsFunc(kinds, differs) {
			common.Properties[name] = field
		}
	}
	for _, k := range kinds {
		for name := range common.Properties {
			delete(k.parts[part].Properties, name)
		}
	}
	return common
}

// table lists the fields under a schema, and those of a type that recurs only once.
type table struct {
	strings.Builder
	listed []listedType
}

type listedType struct {
	path   string
	fields map[string]schema
}

func fieldTable(part string, s schema, object reflect.Type) string {
	var t table
	t.WriteString(tableHead("In "+code(part), "Type", "Meaning"))
	for _, declared := range declaredFields(object) {
		if declared.name == part {
			t.addFields("", s, declared.goType)
		}
	}
	return t.String()
}

func (t *table) addFields(prefix string, parent schema, goType reflect.Type) {
	for _, declared := range declaredFields(goType) {
		name, path := declared.name, prefix+declared.name
		field, ok := parent.Properties[name]
		if !ok {
			continue // It is in another table.
		}
		inner, innerPath := field, path
		if field.Items != nil {
			inner, innerPath = *field.Items.Schema, path+"[]"
		}
		meaning := prose(field.Description)
		earlier := slices.IndexFunc(t.listed, func(l listedType) bool {
			return reflect.DeepEqual(l.fields, inner.Properties)
		})
		if earlier >= 0 {
			meaning += " It has the fields of " + code(t.listed[earlier].path) + "."
		}
		t.WriteString(tableRow(code(path), typeOf(field, slices.Contains(parent.Required, name)), meaning))
		// Conditions are Kubernetes' own type.
		if earlier < 0 && len(inner.Properties) > 0 && path != "conditions" {
			t.listed = append(t.listed, listedType{innerPath, inner.Properties})
			t.addFields(innerPath+".", inner, declared.goType)
		}
	}
}

// typeOf says what values a field takes.
func typeOf(s schema, required bool) string {
	words := []string{typeName(s)}
	for _, bound := range []struct {
		format string
		value  *int64
	}{{"at least %d", s.MinItems}, {"up to %d", s.MaxItems}} {
		if bound.value != nil {
			words = append(words, fmt.Sprintf(bound.format, *bound.value))
		}
	}
	if s.Minimum != nil {
		words = append(words, fmt.Sprintf("at least %.0f", *s.Minimum))
	}
	if s.Maximum != nil {
		words = append(words, fmt.Sprintf("up to %.0f", *s.Maximum))
	}
	if s.Default != nil {
		words = append(words, "default "+literal(*s.Default))
	}
	if required {
		words = append(words, "**required**")
	}
	return strings.Join(words, "; ")
}

func typeName(s schema) string {
	// GUIDs and durations are strings that only a rule tells apart.
	mustBe := func(what string) bool {
		return slices.ContainsFunc(s.XValidations, func(rule apiextensionsv1.ValidationRule) bool {
			return strings.HasPrefix(rule.Message, "must be a "+what+" ")
		})
	}
	switch {
	case s.Items != nil:
		return "list of " + typeName(*s.Items.Schema)
	case s.AdditionalProperties != nil:
		return "map of " + typeName(*s.AdditionalProperties.Schema)
	case len(s.Enum) > 0:
		var values []string
		for _, value := range s.Enum {
			values = append(values, literal(value))
		}
		return strings.Join(values, ", ")
	case mustBe("GUID"):
		return "GUID"
	case mustBe("duration"):
		return "duration"
	case s.Format == "date-time":
		return "time"
	case s.Type == "":
		return "any"
	default:
		return s.Type
	}
}

func literal(value apiextensionsv1.JSON) string { return code(strings.Trim(string(value.Raw), `"`)) }
