package manifest

import (
	"context"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"sync"

	"k8s.io/apiextensions-apiserver/pkg/apis/apiextensions"
	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	structural "k8s.io/apiextensions-apiserver/pkg/apiserver/schema"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema/cel"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema/defaulting"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema/listtype"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema/objectmeta"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema/pruning"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/validation"
	metavalidation "k8s.io/apimachinery/pkg/api/validation"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	utilruntime "k8s.io/apimachinery/pkg/util/runtime"
	"k8s.io/apimachinery/pkg/util/validation/field"
	celconfig "k8s.io/apiserver/pkg/apis/cel"
	"sigs.k8s.io/yaml"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/config/crd"
)

// Fault is a reason for which the API server would refuse an object.
type Fault struct {
	// Field is a path such as spec.members[2].user.
	Field  string
	Detail string
}

type schema struct {
	namespaced bool
	structure  *structural.Structural
	openAPI    validation.SchemaValidator
	// rules are compiled at first use, which is slow.
	rules func() *cel.Validator
}

// schemas panics on a bad CRD, since those are generated and built in.
var schemas = sync.OnceValue(func() map[string]*schema {
	files, err := fs.Glob(crd.Bases, "bases/*.yaml")
	utilruntime.Must(err)
	byKind := map[string]*schema{}
	for _, file := range files {
		data, err := crd.Bases.ReadFile(file)
		utilruntime.Must(err)
		var definition apiextensionsv1.CustomResourceDefinition
		utilruntime.Must(yaml.Unmarshal(data, &definition))
		var props apiextensions.JSONSchemaProps
		utilruntime.Must(apiextensionsv1.Convert_v1_JSONSchemaProps_To_apiextensions_JSONSchemaProps(
			definition.Spec.Versions[0].Schema.OpenAPIV3Schema, &props, nil))
		// Status is never read from a file, so it needs no default.
		status := props.Properties["status"]
		status.Default = nil
		props.Properties["status"] = status

		s := &schema{namespaced: definition.Spec.Scope == apiextensionsv1.NamespaceScoped}
		s.structure, err = structural.NewStructural(&props)
		utilruntime.Must(err)
		s.openAPI, _, err = validation.NewSchemaValidator(&props)
		utilruntime.Must(err)
		s.rules = sync.OnceValue(func() *cel.Validator {
			return cel.NewValidator(s.structure, true, celconfig.PerCallLimit)
		})
		byKind[definition.Spec.Names.Kind] = s
	}
	return byKind
})

func schemaOf(kind string) (*schema, bool) {
	s, ok := schemas()[kind]
	return s, ok
}

func kindNames() []string { return slices.Sorted(maps.Keys(schemas())) }

// Admit does to obj what the API server does on a strict create: it drops status, sets
// the namespace and the defaults, and returns what it would refuse.
func Admit(obj *unstructured.Unstructured, namespace string) []Fault {
	s, ok := schemaOf(obj.GetKind())
	if !ok {
		return []Fault{{"kind", fmt.Sprintf("%q is unknown", obj.GetKind())}}
	}
	delete(obj.Object, "status")
	faults := s.admitMetadata(obj, namespace)
	options := structural.UnknownFieldPathOptions{TrackUnknownFieldPaths: true}
	unknown := pruning.PruneWithOptions(obj.Object, s.structure, true, options)
	for _, path := range unknown {
		faults = append(faults, Fault{path, "unknown field; " + s.suggest(path)})
	}
	defaulting.PruneNonNullableNullsWithoutDefaults(obj.Object, s.structure)
	defaulting.Default(obj.Object, s.structure)

	errs := validation.ValidateCustomResource(nil, obj.Object, s.openAPI)
	errs = append(errs, listtype.ValidateListSetsAndMaps(nil, s.structure, obj.Object)...)
	if len(errs) == 0 { // The rules take types and required fields for granted.
		errs = s.checkRules(obj.Object, nil)
	}
	return append(faults, faultsOf(errs)...)
}

// CheckUpdate returns what the API server would refuse if obj replaced old: a change to an immutable field.
func CheckUpdate(obj Object, old v1alpha1.Object) ([]Fault, error) {
	after, err := runtime.DefaultUnstructuredConverter.ToUnstructured(obj.Object)
	if err != nil {
		return nil, err
	}
	before, err := runtime.DefaultUnstructuredConverter.ToUnstructured(old)
	if err != nil {
		return nil, err
	}
	s, _ := schemaOf(string(obj.Kind))
	return faultsOf(s.checkRules(after, before)), nil
}

func (s *schema) checkRules(obj, old any) field.ErrorList {
	errs, _ := s.rules().Validate(context.Background(), nil, s.structure, obj, old, celconfig.RuntimeCELCostBudget)
	return errs
}

// admitMetadata keeps only what a user may set, so that a file saved from a cluster reads like one written by hand.
func (s *schema) admitMetadata(obj *unstructured.Unstructured, namespace string) []Fault {
	options := objectmeta.ObjectMetaOptions{ReturnUnknownFieldPaths: true}
	given, _, unknown, err := objectmeta.GetObjectMetaWithOptions(obj.Object, options)
	if err != nil {
		delete(obj.Object, "metadata")
		return []Fault{{"metadata", err.Error() + "; put numbers and booleans in quotes"}}
	}
	var kept metav1.ObjectMeta
	if given != nil {
		kept = metav1.ObjectMeta{Name: given.Name, Labels: given.Labels, Annotations: given.Annotations}
	}
	if s.namespaced {
		kept.Namespace = namespace
	}
	root := field.NewPath("metadata")
	faults := faultsOf(metavalidation.ValidateObjectMeta(&kept, s.namespaced, metavalidation.NameIsDNSSubdomain, root))
	for _, path := range unknown {
		faults = append(faults, Fault{path, "unknown field; check its spelling and indentation"})
	}
	if err := objectmeta.SetObjectMeta(obj.Object, &kept); err != nil {
		faults = append(faults, Fault{"metadata", err.Error()})
	}
	return faults
}

// suggest names the fields that may stand where an unknown one does.
func (s *schema) suggest(path string) string {
	parent := *s.structure
	steps := strings.Split(path, ".")
	for _, step := range steps[:len(steps)-1] {
		name, _, indexed := strings.Cut(step, "[")
		parent = parent.Properties[name]
		if indexed && parent.Items != nil {
			parent = *parent.Items
		}
	}
	names := slices.Sorted(maps.Keys(parent.Properties))
	given := strings.TrimSpace(steps[len(steps)-1])
	if i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, given) }); i >= 0 {
		return "write " + names[i]
	}
	if len(names) == 0 {
		return "remove it"
	}
	return "the fields here are " + strings.Join(names, ", ")
}

func faultsOf(errs field.ErrorList) []Fault {
	var faults []Fault
	for _, err := range errs {
		detail := strings.Replace(err.ErrorBody(), err.Field+" in body ", "", 1)
		switch value := err.BadValue.(type) {
		case map[string]any, []any, field.OmitValueType:
			if err.Type == field.ErrorTypeInvalid {
				detail = err.Detail
			}
		case string:
			if err.Type == field.ErrorTypeTypeInvalid {
				detail, _, _ = strings.Cut(strings.TrimPrefix(err.Detail, err.Field+" in body "), ":")
				detail += ", not " + value
				isScalar := slices.Contains([]string{"boolean", "integer", "number"}, value)
				if strings.HasPrefix(detail, "must be of type string") && isScalar {
					detail += "; put it in quotes"
				}
			}
		}
		faults = append(faults, Fault{strings.TrimPrefix(err.Field, "<nil>"), detail})
	}
	slices.SortStableFunc(faults, func(a, b Fault) int { return strings.Compare(a.Field, b.Field) })
	return faults
}
