package main

import (
	"context"
	"fmt"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
	"github.com/tenantlink/tenantlink/test/stack"
)

func (d *demo) applySamples(ctx context.Context) error {
	return d.kubectl(ctx, "apply", "-k", "config/samples")
}

// watch prints each change of state until every object is Ready.
func (d *demo) watch(ctx context.Context) error {
	began, shown := time.Now(), map[string]string{}
	err := stack.Poll(ctx, func() error {
		objects, err := d.stack.Objects(ctx, samplesNamespace)
		if err != nil {
			return err
		}
		for _, obj := range objects {
			name := obj.GetObjectKind().GroupVersionKind().Kind + "/" + obj.GetName()
			if state := describe(obj); state != shown[name] {
				shown[name] = state
				say("%4.1fs  %-45s %s", time.Since(began).Seconds(), name, state)
			}
		}
		return stack.AllReady(objects...)
	})
	if err != nil {
		return err
	}
	fmt.Println()
	return d.kubectl(ctx, "get", "multitenantjoins,channelmemberships", "-n", samplesNamespace)
}

func describe(obj client.Object) string {
	state := stack.Ready(obj).Reason
	if state == v1alpha1.ReasonInSync {
		state = "Ready"
	}
	switch obj := obj.(type) {
	case *v1alpha1.MultiTenantJoin:
		if joined := meta.FindStatusCondition(obj.Status.Conditions, v1alpha1.ConditionJoined); joined != nil {
			return fmt.Sprintf("%s (join: %s)", state, joined.Reason)
		}
	case *v1alpha1.ChannelMembership:
		if obj.Status.Progress != "" {
			return fmt.Sprintf("%s (members: %s)", state, obj.Status.Progress)
		}
	}
	return state
}
