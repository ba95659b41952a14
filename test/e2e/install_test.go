package e2e

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	appsv1 "k8s.io/api/apps/v1"
	authorizationv1 "k8s.io/api/authorization/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tenantlink/tenantlink/test/stack"
)

const chart = "config/helm"

func TestChartInstallsUpgradesAndUninstalls(t *testing.T) {
	const home = "operators"
	cluster := ownStack(t, stack.Options{SkipInstall: true})
	helm(t, cluster, "install", "entra", chart, "-n", home, "--create-namespace")
	check(t, cluster.WaitForCRDs(t.Context()))
	s := newScenario(t, cluster, func(s *scenario) { s.home = home })

	helm(t, cluster, "upgrade", "entra", chart, "-n", home, "--set", "connectionSelector="+s.name, "--set", "extraArgs={--zap-log-level=debug}")
	deployment := &appsv1.Deployment{ObjectMeta: metav1.ObjectMeta{Namespace: home, Name: "tenantlink-entra-manager"}}
	check(t, s.get(deployment))
	pod := deployment.Spec.Template.Spec
	s.wantContains("the upgraded args", strings.Join(pod.Containers[0].Args, " "), "--connection-selector="+s.name, "--zap-log-level=debug")

	// A second release, as another shard, must not collide with the first.
	helm(t, cluster, "install", "second", chart, "-n", home, "--set", "crds.install=false,connectionSelector=other")

	manager := s.startManagerWith(stack.ManagerOptions{
		Graph: s.graph, ServiceAccount: pod.ServiceAccountName, Args: slices.Concat(pod.Containers[0].Args, election),
	})
	s.applySamples(allSamples...)
	s.waitAllReady()
	s.delete(s.claims())
	s.waitGone(s.claims())
	check(t, manager.Stop())
	before, err := s.objects()
	check(t, err)

	helm(t, cluster, "uninstall", "entra", "second", "-n", home)
	if left := kubectl(t, cluster, "get", "deploy,svc,pdb,sa,rolebindings,clusterrolebindings", "-A", "-l", "app.kubernetes.io/name=tenantlink", "-o", "name"); left != "" {
		t.Errorf("the uninstall left:\n%s", left)
	}
	kubectl(t, cluster, "get", "clusterrole", "tenantlink-entra-editor")
	after, err := s.objects()
	check(t, err)
	if diff := cmp.Diff(before, after); diff != "" {
		t.Errorf("the uninstall touched users' objects:\n%s", diff)
	}
	helm(t, cluster, "install", "entra", chart, "-n", home)
}

func TestChartAndKustomizeInstallTheSame(t *testing.T) {
	cluster := sharedStack(t)
	for mode, component := range map[string]string{
		"none": "", "aks": "../config/workload-identity/aks", "projectedToken": "../config/workload-identity/projected-token",
	} {
		t.Run(mode, func(t *testing.T) {
			kustomized := kustomize(t, cluster, "resources: [../config/default]\ncomponents: ["+component+"]\n")
			templated := helm(t, cluster, "template", "tenantlink", chart, "-n", stack.Namespace, "--set", "workloadIdentity.mode="+mode)
			if diff := cmp.Diff(substance(t, kustomized), substance(t, templated)); diff != "" {
				t.Errorf("-kustomize +chart:\n%s", diff)
			}

			// The namespace enforces the restricted Pod Security level.
			template := only[appsv1.Deployment](t, kustomized, "Deployment").Spec.Template
			pod := &corev1.Pod{ObjectMeta: metav1.ObjectMeta{Namespace: stack.Namespace, Name: "manager"}, Spec: template.Spec}
			check(t, cluster.Client.Create(t.Context(), pod.DeepCopy(), client.DryRunAll))
			pod.Spec.SecurityContext = nil
			if err := cluster.Client.Create(t.Context(), pod, client.DryRunAll); err == nil || !strings.Contains(err.Error(), "restricted") {
				t.Errorf("a pod that may run as root: got %v, want a refusal", err)
			}
			if labelled := template.Labels["azure.workload.identity/use"] == "true"; labelled != (mode == "aks") {
				t.Errorf("pod labels = %v", template.Labels)
			}
			if got := projectedTokenAudience(template.Spec); (got == "api://AzureADTokenExchange") != (mode == "projectedToken") {
				t.Errorf("the token that the manager reads has audience %q", got)
			}
		})
	}
}

// substance returns a manifest's objects by name, without the namespace and the metadata that each tool adds.
func substance(t *testing.T, manifest string) map[string]*unstructured.Unstructured {
	t.Helper()
	objects := map[string]*unstructured.Unstructured{}
	for _, obj := range decode(t, manifest) {
		if obj.GetKind() != "Namespace" {
			obj.SetLabels(nil)
			obj.SetAnnotations(nil)
			objects[obj.GetKind()+"/"+obj.GetName()] = obj
		}
	}
	return objects
}

// projectedTokenAudience follows AZURE_FEDERATED_TOKEN_FILE through the mounts to the token behind it.
func projectedTokenAudience(pod corev1.PodSpec) string {
	manager := pod.Containers[0]
	for _, mount := range manager.VolumeMounts {
		for _, volume := range pod.Volumes {
			token := volume.Projected.Sources[0].ServiceAccountToken
			variable := corev1.EnvVar{Name: "AZURE_FEDERATED_TOKEN_FILE", Value: mount.MountPath + "/" + token.Path}
			if volume.Name == mount.Name && slices.Contains(manager.Env, variable) {
				return token.Audience
			}
		}
	}
	return ""
}

func TestChartValues(t *testing.T) {
	cluster := sharedStack(t)
	for value, field := range map[string]string{
		"replica=3": "replica", "workloadIdentity.mode=yes": "mode", "extraArgs={debug}": "extraArgs", "image.digest=latest": "digest",
	} {
		if _, err := cluster.Helm(t.Context(), "template", chart, "--set", value); err == nil || !strings.Contains(strings.ReplaceAll(err.Error(), value, ""), field) {
			t.Errorf("--set %s: got %v, want a refusal that names %s", value, err, field)
		}
	}

	digest := "sha256:" + strings.Repeat("ab", 32)
	manifest := helm(t, cluster, "template", "full", chart, "-n", stack.Namespace, "--set-json", `{
		"crds": {"install": false}, "metrics": {"enabled": false}, "connectionSelector": "region in (eu, us)",
		"image": {"repository": "registry.example/tenantlink", "digest": "`+digest+`"}, "imagePullSecrets": [{"name": "pull"}],
		"workloadIdentity": {"mode": "projectedToken"}, "extraEnv": [{"name": "NO_PROXY", "value": "10.0.0.1"}],
		"extraVolumes": [{"name": "ca", "configMap": {"name": "ca"}}], "extraVolumeMounts": [{"name": "ca", "mountPath": "/ca"}],
		"podLabels": {"a": "b"}, "podAnnotations": {"a": "b"}, "serviceAccountAnnotations": {"a": "b"},
		"priorityClassName": "high", "tolerations": [{"operator": "Exists"}], "affinity": {"podAffinity": {}}}`)
	_, err := cluster.Apply(t.Context(), manifest, "--dry-run=server")
	check(t, err)
	manager := only[appsv1.Deployment](t, manifest, "Deployment").Spec.Template.Spec.Containers[0]
	if manager.Image != "registry.example/tenantlink@"+digest || len(manager.Env) != 2 || len(manager.VolumeMounts) != 2 ||
		!slices.Contains(manager.Args, "--connection-selector=region in (eu, us)") || !slices.Contains(manager.Args, "--metrics-bind-address=0") {
		t.Errorf("the values did not reach the container: %+v", manager)
	}
}

func TestRolesGrantNoMoreThanTheyShould(t *testing.T) {
	cluster := sharedStack(t)
	const manager = "system:serviceaccount:" + stack.Namespace + ":" + stack.ServiceAccount
	for _, role := range []string{"viewer", "editor"} {
		kubectl(t, cluster, "create", "clusterrolebinding", "test-"+role, "--clusterrole=tenantlink-"+role, "--user="+role)
	}
	type right struct {
		user, verb, resource, namespace string
		allowed                         bool
	}
	rights := []right{
		{manager, "list", "secrets", stack.Namespace, true},
		{manager, "list", "secrets", "", false},
		{manager, "get", "secrets", "default", false},
		{manager, "update", "secrets", stack.Namespace, false},
		{manager, "update", "leases", stack.Namespace, true},
		{manager, "update", "leases", "kube-system", false},
		{"viewer", "list", "tenantconnections", "", true},
		{"viewer", "get", "secrets", stack.Namespace, false},
		{"editor", "create", "tenantconnections", "", false},
		{"editor", "patch", "tenantconnections", "", false},
	}
	groups := map[string]string{"secrets": "", "leases": "coordination.k8s.io"}
	for resource := range strings.FieldsSeq(kubectl(t, cluster, "api-resources", "--api-group=tenantlink.dev", "--namespaced", "-o", "name")) {
		resource = strings.TrimSuffix(resource, ".tenantlink.dev")
		rights = append(rights,
			right{"viewer", "watch", resource, "default", true}, right{"viewer", "patch", resource, "default", false},
			right{"editor", "create", resource, "default", true}, right{"editor", "delete", resource, "default", true},
			right{"editor", "patch", resource + "/status", "default", false}, right{"editor", "update", resource + "/status", "default", false},
			right{manager, "create", resource, "default", false}, right{manager, "delete", resource, "default", false})
	}
	for _, r := range rights {
		resource, subresource, _ := strings.Cut(r.resource, "/")
		group, builtIn := groups[resource]
		if !builtIn {
			group = "tenantlink.dev"
		}
		review := &authorizationv1.SubjectAccessReview{Spec: authorizationv1.SubjectAccessReviewSpec{
			User:               r.user,
			ResourceAttributes: &authorizationv1.ResourceAttributes{Namespace: r.namespace, Verb: r.verb, Group: group, Resource: resource, Subresource: subresource},
		}}
		check(t, cluster.Client.Create(t.Context(), review))
		if review.Status.Allowed != r.allowed {
			t.Errorf("want %+v, got the opposite", r)
		}
	}
}
