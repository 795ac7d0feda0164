package main

import (
	"io"
	"log"
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"

	"github.com/google/go-containerregistry/pkg/registry"
)

// newRegistry is go-containerregistry's, in memory. That one parses all of a repository's manifests for each list of
// referrers, on cores that the contenders need, so a list is kept until the next write.
func newRegistry() http.Handler {
	inner := registry.New(registry.WithReferrersSupport(true), registry.Logger(log.New(io.Discard, "", 0)))
	var lists sync.Map
	return http.HandlerFunc(func(response http.ResponseWriter, request *http.Request) {
		if request.Method != http.MethodGet && request.Method != http.MethodHead {
			defer lists.Clear()
		}
		if request.Method != http.MethodGet || !strings.Contains(request.URL.Path, "/referrers/") {
			inner.ServeHTTP(response, request)
			return
		}
		kept, found := lists.Load(request.URL.Path)
		if !found {
			recorder := httptest.NewRecorder()
			inner.ServeHTTP(recorder, request)
			kept, _ = lists.LoadOrStore(request.URL.Path, recorder)
		}
		list := kept.(*httptest.ResponseRecorder)
		maps.Copy(response.Header(), list.Header())
		response.WriteHeader(list.Code)
		response.Write(list.Body.Bytes())
	})
}
