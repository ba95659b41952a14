package controllers

import (
	"reflect"
	"strings"
	"unique"

	coordinationv1 "k8s.io/api/coordination/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	"k8s.io/apimachinery/pkg/runtime"
	utilruntime "k8s.io/apimachinery/pkg/util/runtime"
	"sigs.k8s.io/controller-runtime/pkg/cache"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
)

// NewScheme returns a scheme with the types that the controllers use.
func NewScheme() *runtime.Scheme {
	scheme := runtime.NewScheme()
	utilruntime.Must(corev1.AddToScheme(scheme))
	utilruntime.Must(coordinationv1.AddToScheme(scheme))
	utilruntime.Must(v1alpha1.AddToScheme(scheme))
	return scheme
}

// CacheOptions returns the cache settings that the manager must use: Secrets from one
// namespace only, and nothing kept that the controllers never read.
func CacheOptions(namespace string) cache.Options {
	return cache.Options{
		ByObject: map[client.Object]cache.ByObject{
			&corev1.Secret{}: {Namespaces: map[string]cache.Config{namespace: {}}},
		},
		DefaultTransform: slim,
	}
}

func slim(in any) (any, error) {
	in, _ = cache.TransformStripManagedFields()(in) // It never fails.
	if obj, err := meta.Accessor(in); err == nil {
		annotations := obj.GetAnnotations()
		// The annotation is the only trace of a null that client-side apply dropped, which deserves a warning.
		_, ours := in.(v1alpha1.Object)
		hasNulls := strings.Contains(annotations[corev1.LastAppliedConfigAnnotation], ":null")
		if !ours || !hasNulls {
			delete(annotations, corev1.LastAppliedConfigAnnotation)
		}
		if len(annotations) == 0 {
			obj.SetAnnotations(nil)
		}
	}
	if obj, ours := in.(v1alpha1.Object); ours {
		intern(reflect.ValueOf(obj))
	}
	// Helm keeps every revision of a release in the operator's namespace.
	if secret, ok := in.(*corev1.Secret); ok && secret.Type == "helm.sh/release.v1" {
		secret.Data = nil
	}
	return in, nil
}

// intern makes equal strings share their bytes, as most strings in the conditions and settings of many objects can.
// No handle is kept, so only objects that arrive between two garbage collections share. That is enough, because the
// items of a list arrive together. BenchmarkCachedObject measures the saving.
func intern(value reflect.Value) {
	switch value.Kind() {
	case reflect.Pointer:
		intern(value.Elem())
	case reflect.Slice:
		for i := 0; i < value.Len() && value.Type().Elem().Kind() != reflect.Uint8; i++ {
			intern(value.Index(i))
		}
	case reflect.Struct:
		for i := range value.NumField() {
			if field := value.Field(i); field.CanSet() {
				intern(field)
			}
		}
	case reflect.String:
		value.SetString(unique.Make(value.String()).Value())
	default:
	}
}
