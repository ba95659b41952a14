// Command floor is the benchmark's lower bound: a controller that makes the Kubernetes writes of a new partner up to
// Ready, and nothing else.
package main

import (
	"context"
	"flag"
	"log"
	"slices"

	"github.com/go-logr/logr"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	corev1client "k8s.io/client-go/kubernetes/typed/core/v1"
	"k8s.io/client-go/tools/record"
	ctrl "sigs.k8s.io/controller-runtime"
	"sigs.k8s.io/controller-runtime/pkg/builder"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/controller"
	"sigs.k8s.io/controller-runtime/pkg/controller/controllerutil"
	metricsserver "sigs.k8s.io/controller-runtime/pkg/metrics/server"
	"sigs.k8s.io/controller-runtime/pkg/predicate"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
)

func main() {
	flag.Parse()
	ctrl.SetLogger(logr.Discard())
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	scheme := runtime.NewScheme()
	if err := v1alpha1.AddToScheme(scheme); err != nil {
		return err
	}
	mgr, err := ctrl.NewManager(ctrl.GetConfigOrDie(), ctrl.Options{
		Scheme: scheme, Metrics: metricsserver.Options{BindAddress: "0"},
	})
	if err != nil {
		return err
	}
	core, err := corev1client.NewForConfig(mgr.GetConfig())
	if err != nil {
		return err
	}
	events := record.NewBroadcaster()
	events.StartRecordingToSink(&corev1client.EventSinkImpl{Interface: core.Events("")})
	err = ctrl.NewControllerManagedBy(mgr).
		For(&v1alpha1.CrossTenantPartnerPolicy{}, builder.WithPredicates(predicate.GenerationChangedPredicate{})).
		WithOptions(controller.Options{MaxConcurrentReconciles: 160}).
		Complete(reconcile.AsReconciler(mgr.GetClient(), floor{
			mgr.GetClient(), events.NewRecorder(scheme, corev1.EventSource{Component: "floor"}),
		}))
	if err != nil {
		return err
	}
	return mgr.Start(ctrl.SetupSignalHandler())
}

type floor struct {
	client client.Client
	events record.EventRecorder
}

func (f floor) Reconcile(ctx context.Context, policy *v1alpha1.CrossTenantPartnerPolicy) (ctrl.Result, error) {
	if policy.Status.IsReady() {
		return ctrl.Result{}, nil
	}
	patch := client.MergeFrom(policy.DeepCopy())
	controllerutil.AddFinalizer(policy, v1alpha1.Finalizer)
	if err := f.client.Patch(ctx, policy, patch); err != nil {
		return ctrl.Result{}, err
	}
	// Status is as large as the manager's, because the API server's work grows with it.
	status := &policy.Status
	status.ObservedGeneration, status.TenantID, status.NamedAs = policy.Generation,
		string(policy.Spec.TenantID), string(policy.Spec.TenantID)
	status.OwnedTarget = policy.Spec.ConnectionRef.Name + "/" + status.TenantID
	status.Effective = slices.Repeat([]v1alpha1.EffectiveSetting{{
		Name: v1alpha1.SettingB2BCollaborationInbound, Inherited: true, Meaning: "everyone, all applications",
	}}, 7)
	status.Managed = slices.Repeat([]v1alpha1.ManagedSetting{{Name: "b2bDirectConnectInbound", Changed: true}}, 2)
	status.UnconfirmedWrites = slices.Repeat(
		[]v1alpha1.Write{{Key: "b2bDirectConnectInbound", Intended: "0123456789abcdef"}}, 3)
	setReady := func(ready metav1.ConditionStatus, reason string) error {
		meta.SetStatusCondition(&status.Conditions, metav1.Condition{
			Type: v1alpha1.ConditionReady, Status: ready, Reason: reason, ObservedGeneration: policy.Generation,
		})
		return f.client.Status().Update(ctx, policy)
	}
	if err := setReady(metav1.ConditionFalse, v1alpha1.ReasonProgressing); err != nil {
		return ctrl.Result{}, err
	}
	f.events.Event(policy, corev1.EventTypeNormal, "Created", "create partner "+status.TenantID)
	return ctrl.Result{}, setReady(metav1.ConditionTrue, v1alpha1.ReasonInSync)
}
