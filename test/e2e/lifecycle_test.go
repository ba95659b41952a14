package e2e

import (
	"fmt"
	"net/http"
	"path/filepath"
	"slices"
	"testing"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
)

func TestUninstallingLeavesEntraAloneAndEnds(t *testing.T) {
	s := newScenario(t, exclusiveStack(t))
	s.startManager()
	s.applySamples(partnerSample, channelSample, claimsSample)
	s.waitAllReady()
	s.patch(s.claims(), `{"spec":{"deletionPolicy":"Delete"}}`)
	s.graph.ResetRequests()
	crds := filepath.Join(s.cluster.Root, "config", "crd", "bases")
	kubectl(t, s.cluster, "delete", "-f", crds, "--timeout=2m")
	// Only the object that asks for it is undone.
	if writes := s.graph.Writes(); len(writes) != 2 || s.writes(http.MethodDelete, "/$ref") != 1 {
		t.Errorf("writes: %v", writes)
	}
	kubectl(t, s.cluster, "apply", "--server-side", "-f", crds)
	check(t, s.cluster.WaitForCRDs(t.Context()))
}

func TestAMissingCRDStopsNoOtherKind(t *testing.T) {
	s := newScenario(t, exclusiveStack(t))
	crd := filepath.Join(s.cluster.Root, "config", "crd", "bases", "tenantlink.dev_channelmemberships.yaml")
	kubectl(t, s.cluster, "delete", "-f", crd)
	s.startManager()
	s.applySamples(partnerSample)
	s.waitFor(s.partner(), v1alpha1.ReasonInSync)

	kubectl(t, s.cluster, "apply", "--server-side", "-f", crd)
	check(t, s.cluster.WaitForCRDs(t.Context()))
	s.applySamples(channelSample)
	s.waitAllReady()
}

// TestARenameByPruningCostsOneWrite deletes as Argo CD does: in the foreground, and before it applies the successors.
func TestARenameByPruningCostsOneWrite(t *testing.T) {
	s := newScenario(t, sharedStack(t))
	s.startManager("--handover-grace=2m")
	s.applySamples(partnerSample, channelSample, claimsSample)
	s.waitAllReady()
	s.graph.ResetRequests()
	objects := decode(t, s.samples(partnerSample, channelSample, claimsSample))
	for _, obj := range objects {
		check(t, s.cluster.Client.Delete(t.Context(), obj, client.PropagationPolicy(metav1.DeletePropagationForeground)))
	}
	for _, obj := range objects {
		successor := obj.DeepCopy()
		successor.SetName("new-" + obj.GetName())
		check(t, s.cluster.Client.Create(t.Context(), successor))
	}
	// There is no garbage collector here to remove its own finalizer.
	for _, obj := range objects {
		eventually(t, func() error {
			if err := s.get(obj); err != nil || slices.Contains(obj.GetFinalizers(), v1alpha1.Finalizer) {
				return fmt.Errorf("%s has not handed over: %w", obj.GetName(), err)
			}
			return nil
		})
		s.patch(obj, `{"metadata":{"finalizers":null}}`)
	}
	s.waitAllReady()
	if writes := s.graph.Writes(); len(writes) != 1 || writes[0].Method != http.MethodPatch {
		t.Errorf("writes: %v", writes)
	}
}

func TestARestoredStatusWakesTheManager(t *testing.T) {
	s := newScenario(t, sharedStack(t))
	s.startManager()
	s.applySamples(partnerSample)
	s.waitAllReady()

	partner := s.partner()
	kubectl(t, s.cluster, "patch", "ctpp", partner.Name, "-n", s.name, "--subresource=status", "--type=merge",
		"-p", `{"status":{"observedGeneration":3}}`)
	kubectl(t, s.cluster, "wait", "ctpp", partner.Name, "-n", s.name, "--timeout=2m",
		"--for=jsonpath={.status.observedGeneration}=1")
}
