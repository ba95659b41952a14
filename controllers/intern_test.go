package controllers

import (
	"encoding/json"
	"fmt"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/tenantlink/tenantlink/api/v1alpha1"
)

// BenchmarkCachedObject measures the heap that a cached partner policy holds, with and without intern.
// Strings are shared only between two garbage collections, so it varies how many objects arrive in that time.
func BenchmarkCachedObject(b *testing.B) {
	const objects = 2000
	w := startMemoryWorld(b)
	partner := w.partner(trustMFA + ", " + syncUsers + ", b2bCollaborationInbound: $allowAll").ready()
	text, err := json.Marshal(get[v1alpha1.Object](partner))
	w.must(err)
	liveHeap := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	for _, perCollection := range []int{0, 10, 100, 1000} {
		name := fmt.Sprint(perCollection, " for each collection")
		if perCollection == 0 {
			name = "without intern"
		}
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				before := liveHeap()
				cached := make([]v1alpha1.CrossTenantPartnerPolicy, objects)
				for i := range cached {
					own := strings.NewReplacer(fabrikam, numberedGUID(i), strings.ToUpper(fabrikam), numberedGUID(i))
					w.must(json.Unmarshal([]byte(own.Replace(string(text))), &cached[i]))
					if perCollection == 0 {
						continue
					}
					intern(reflect.ValueOf(&cached[i]))
					if i%perCollection == 0 {
						runtime.GC()
					}
				}
				b.ReportMetric((liveHeap()-before)/objects, "B/object")
				runtime.KeepAlive(cached)
			}
		})
	}
}
