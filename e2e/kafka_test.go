package e2e

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/cloudevents/sdk-go/v2/event"
	"github.com/twmb/franz-go/pkg/kgo"
)

const java = `java -Xmx512m -XX:TieredStopAtLevel=1 -cp 'kafka/target/dependency/*' `

// broker formats a one-node KRaft cluster, and returns its address and what starts it.
func broker(t *testing.T) (address string, run func() (stop func())) {
	dir, controller := t.TempDir(), freeAddress(t)
	address = freeAddress(t)
	settings := filepath.Join(dir, "server.properties")
	check(t, os.WriteFile(settings, fmt.Appendf(nil, `
		process.roles=broker,controller
		node.id=1
		controller.quorum.voters=1@%[2]s
		listeners=PLAINTEXT://%[1]s,CONTROLLER://%[2]s
		controller.listener.names=CONTROLLER
		num.partitions=3
		log.dirs=%[3]s/log
	`, address, controller, dir), 0o600))
	execute(t, ".", nil, "sh", "-c", java+"kafka.tools.StorageTool format --cluster-id MkU3OEVBNTcwNTJENDM2Qk --config "+settings)
	return address, func() func() { return launch(t, ".", java+"kafka.Kafka "+settings, address) }
}

func TestEveryEventReachesARealKafkaAcrossAnOutage(t *testing.T) {
	address, run := broker(t)
	stop := run()
	nodes := []*server{start(t, "LINTEL_KAFKA_BROKERS="+address), start(t, append(postgres(t), "LINTEL_KAFKA_BROKERS="+address)...)}
	reader, err := kgo.NewClient(kgo.SeedBrokers(address), kgo.ConsumeTopics("lintel.events"), kgo.MetadataMinAge(time.Second), kgo.MetadataMaxAge(time.Second))
	check(t, err)
	defer reader.Close()

	admins, arrived := map[*server]object{}, map[string]string{}
	awaitAll := func() {
		for s, admin := range admins {
			for _, want := range s.events(admin.text("token")) {
				eventually(t, "the arrival of "+want.text("type"), func() bool {
					if arrived[want.text("id")] == "" {
						readEvents(t, reader, arrived)
					}
					return arrived[want.text("id")] == want.text("type")
				})
			}
		}
	}
	for _, s := range nodes {
		s.failuresExpected = true
		admins[s] = s.signup("Acme", "alice@example.com")
	}
	awaitAll()

	stop()
	for s, admin := range admins {
		client := newBackend(s, admin.text("token"))
		for range 300 {
			s.want(http.StatusOK)(client.machine(s.address))
		}
		login := object{"email": "alice@example.com", "password": password, "tenant_id": admin.text("tenant", "id")}
		s.call(http.MethodPost, "/api/auth/login", "", login, http.StatusOK)
		eventually(t, "a failure of the relay", func() bool { return strings.Contains(s.output(), "job=relay") })
	}
	run()
	awaitAll()
}

// readEvents adds the type of each event that comes within a second, by its id.
func readEvents(t *testing.T, reader *kgo.Client, arrived map[string]string) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Second)
	defer cancel()
	for _, record := range reader.PollFetches(ctx).Records() {
		var (
			e    event.Event
			data object
		)
		check(t, json.Unmarshal(record.Value, &e))
		check(t, errors.Join(e.Validate(), e.DataAs(&data)))
		if data.text("tenant_id") != string(record.Key) || !bytes.HasPrefix(record.Headers[0].Value, []byte(event.ApplicationCloudEventsJSON)) {
			t.Errorf("%s came with the key %s and %s", record.Value, record.Key, record.Headers)
		}
		arrived[e.ID()] = e.Type()
	}
}
