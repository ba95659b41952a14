package controllers

import (
	"context"
	"encoding/json"
	"io/fs"
	"reflect"
	"sync"

	"github.com/google/uuid"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apiextensions-apiserver/pkg/apis/apiextensions"
	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	structural "k8s.io/apiextensions-apiserver/pkg/apiserver/schema"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema/defaulting"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema/listtype"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema/pruning"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/validation"
	"k8s.io/apimachinery/pkg/api/equality"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/schema"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	"k8s.io/apimachinery/pkg/types"
	utilruntime "k8s.io/apimachinery/pkg/util/runtime"
	"k8s.io/apimachinery/pkg/util/validation/field"
	clienttesting "k8s.io/client-go/testing"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/client/fake"
	"sigs.k8s.io/controller-runtime/pkg/client/interceptor"
	"sigs.k8s.io/yaml"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/config/crd"
)

// This file stands in for the API server in the sweeps, which repeat a scenario thousands of times. It is
// controller-runtime's fake client, with the API server's own defaulting, pruning and validation of status added.
// It checks no spec, knows no field managers and no size limit, and stores an empty list as a missing one.
// agreement_test.go compares it with the real thing.

var (
	scheme  = NewScheme()
	decoder = serializer.NewCodecFactory(scheme).UniversalDecoder()
)

// newMemoryStore returns a client for an empty cluster in which the CRDs are installed.
func newMemoryStore() client.WithWatch {
	builder := fake.NewClientBuilder().
		WithScheme(scheme).
		WithObjectTracker(admittingTracker{clienttesting.NewObjectTracker(scheme, decoder)}).
		WithGlobalResourceVersionCounter().
		WithInterceptorFuncs(interceptor.Funcs{Get: getInMemory, Patch: patchInMemory, Apply: applyInMemory})
	for kind := range crdSchemas() {
		builder.WithStatusSubresource(ref{kind: kind}.empty())
	}
	return builder.Build()
}

func getInMemory(
	ctx context.Context, c client.WithWatch, key client.ObjectKey, obj client.Object, _ ...client.GetOption,
) error {
	// The operator reads a CRD only to learn whether it is being deleted, and here none ever is.
	if obj.GetObjectKind().GroupVersionKind().Kind == "CustomResourceDefinition" {
		return nil
	}
	return c.Get(ctx, key, obj)
}

func patchInMemory(
	ctx context.Context, c client.WithWatch, obj client.Object, patch client.Patch, _ ...client.PatchOption,
) error {
	existed := c.Get(ctx, client.ObjectKeyFromObject(obj), refOf(obj).empty()) == nil
	err := c.Patch(ctx, obj, patch)
	// The fake client answers "not found" to a patch that removes a deleted object's last finalizer.
	if existed && apierrors.IsNotFound(err) {
		return nil
	}
	return err
}

// applyInMemory creates an object or replaces its spec, as server-side apply does for the spec's only manager.
func applyInMemory(
	ctx context.Context, c client.WithWatch, applied runtime.ApplyConfiguration, _ ...client.ApplyOption,
) error {
	text, err := json.Marshal(applied)
	if err != nil {
		return err
	}
	given := &unstructured.Unstructured{}
	if err := given.UnmarshalJSON(text); err != nil {
		return err
	}
	key := ref{given.GetKind(), client.ObjectKeyFromObject(given)}
	wanted, stored := key.empty(), key.empty()
	if err := crdSchemas()[key.kind].decode(given.Object, wanted); err != nil {
		return err
	}
	err = c.Get(ctx, key.ObjectKey, stored)
	if apierrors.IsNotFound(err) {
		return c.Create(ctx, wanted)
	}
	if err != nil || sameSpec(stored, wanted) {
		return err
	}
	specOf(stored).Set(specOf(wanted))
	return c.Update(ctx, stored)
}

func specOf(obj client.Object) reflect.Value { return reflect.ValueOf(obj).Elem().FieldByName("Spec") }

func sameSpec(a, b client.Object) bool {
	return equality.Semantic.DeepEqual(specOf(a).Interface(), specOf(b).Interface())
}

// admittingTracker does to each object what the API server does before it stores one.
type admittingTracker struct{ clienttesting.ObjectTracker }

func (t admittingTracker) Create(
	resource schema.GroupVersionResource, obj runtime.Object, namespace string, _ ...metav1.CreateOptions,
) error {
	created := obj.(client.Object)
	created.SetUID(types.UID(uuid.NewString()))
	created.SetGeneration(1)
	// The API server counts whole seconds, so the objects of one test are mostly of one age there too.
	created.SetCreationTimestamp(metav1.NewTime(start))
	if secret, ok := obj.(*corev1.Secret); ok {
		secret.Data = map[string][]byte{}
		for name, value := range secret.StringData {
			secret.Data[name] = []byte(value)
		}
	}
	if err := admit(created); err != nil {
		return err
	}
	return t.ObjectTracker.Create(resource, obj, namespace)
}

func (t admittingTracker) Patch(
	resource schema.GroupVersionResource, obj runtime.Object, namespace string, _ ...metav1.PatchOptions,
) error {
	return t.Update(resource, obj, namespace)
}

func (t admittingTracker) Update(
	resource schema.GroupVersionResource, obj runtime.Object, namespace string, _ ...metav1.UpdateOptions,
) error {
	after := obj.(client.Object)
	stored, err := t.Get(resource, namespace, after.GetName())
	if err != nil {
		return err
	}
	if err := admit(after); err != nil {
		return err
	}
	before := stored.(client.Object)
	deletionBegins := before.GetDeletionTimestamp() == nil && after.GetDeletionTimestamp() != nil
	specChanges := resource.Group == v1alpha1.GroupVersion.Group && !sameSpec(before, after)
	if deletionBegins || specChanges {
		after.SetGeneration(before.GetGeneration() + 1)
	}
	return t.ObjectTracker.Update(resource, obj, namespace)
}

// admit prunes and defaults a custom resource in place, and refuses a status that its CRD does not allow.
func admit(obj client.Object) error {
	kind := refOf(obj).kind
	definition, isCustom := crdSchemas()[kind]
	if !isCustom {
		return nil
	}
	content, err := runtime.DefaultUnstructuredConverter.ToUnstructured(obj)
	if err != nil {
		return err
	}
	if err := definition.decode(content, obj); err != nil {
		return err
	}
	faults := validation.ValidateCustomResource(field.NewPath("status"), content["status"], definition.status)
	faults = append(faults, listtype.ValidateListSetsAndMaps(nil, definition.structure, content)...)
	if len(faults) > 0 {
		return apierrors.NewInvalid(v1alpha1.GroupVersion.WithKind(kind).GroupKind(), obj.GetName(), faults)
	}
	return nil
}

type crdSchema struct {
	structure *structural.Structural
	status    validation.SchemaValidator
}

// decode prunes and defaults content, and overwrites obj with the result.
func (s crdSchema) decode(content map[string]any, obj client.Object) error {
	pruning.Prune(content, s.structure, true)
	defaulting.PruneNonNullableNullsWithoutDefaults(content, s.structure)
	defaulting.Default(content, s.structure)
	return runtime.DefaultUnstructuredConverter.FromUnstructured(content, obj)
}

// crdSchemas has the schema of each kind. It panics on a bad CRD, since those are generated.
var crdSchemas = sync.OnceValue(func() map[string]crdSchema {
	files, err := fs.Glob(crd.Bases, "bases/*.yaml")
	utilruntime.Must(err)
	byKind := map[string]crdSchema{}
	for _, file := range files {
		text, err := crd.Bases.ReadFile(file)
		utilruntime.Must(err)
		var definition apiextensionsv1.CustomResourceDefinition
		utilruntime.Must(yaml.Unmarshal(text, &definition))
		var properties apiextensions.JSONSchemaProps
		utilruntime.Must(apiextensionsv1.Convert_v1_JSONSchemaProps_To_apiextensions_JSONSchemaProps(
			definition.Spec.Versions[0].Schema.OpenAPIV3Schema, &properties, nil))
		structure, err := structural.NewStructural(&properties)
		utilruntime.Must(err)
		status, _, err := validation.NewSchemaValidator(new(properties.Properties["status"]))
		utilruntime.Must(err)
		byKind[definition.Spec.Names.Kind] = crdSchema{structure, status}
	}
	return byKind
})
