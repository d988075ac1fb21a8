// Label adds the pairs of int ids on standard input to a graph, and prints the labels of all its
// nodes. docs/api.md says how to run it.
package main

//go:generate sh -c "protoc -I ../../../proto --plugin=`go tool -n protoc-gen-go` --plugin=`go tool -n protoc-gen-go-grpc` --go_out=. --go-grpc_out=. ../../../proto/ccf/v1/*.proto"

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"log"
	"os"
	"regexp"
	"strconv"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"

	ccfv1 "label/ccf/v1"
)

const (
	batchEdges = 1 << 16 // 1 MiB.
	timeout    = time.Minute
)

var loopback = regexp.MustCompile(`^(localhost|127(\.\d+){3}|\[::1\]):\d+$`)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 3 {
		log.Fatal("Usage: label GRAPH REQUEST_ID < EDGES")
	}
	if err := label(context.Background(), os.Args[1], os.Args[2]); err != nil {
		log.Fatal(err)
	}
}

func label(ctx context.Context, graph, requestID string) error {
	token := os.Getenv("CCF_TOKEN")
	conn, err := connect(token != "")
	if err != nil {
		return err
	}
	defer conn.Close()
	if token != "" {
		ctx = metadata.AppendToOutgoingContext(ctx, "authorization", "Bearer "+token)
	}

	commit, err := upload(ctx, ccfv1.NewGraphServiceClient(conn), graph, requestID)
	if err != nil {
		return err
	}
	if commit.GetReplayed() {
		log.Printf("request %q was applied before, so nothing was added", requestID)
	}
	job, err := runJob(ctx, ccfv1.NewJobServiceClient(conn), graph)
	if err != nil {
		return err
	}
	return printLabels(ctx, ccfv1.NewResultServiceClient(conn), job)
}

func connect(hasToken bool) (*grpc.ClientConn, error) {
	address := os.Getenv("CCF_SERVER")
	if address == "" {
		address = "127.0.0.1:50051"
	}
	security := insecure.NewCredentials()
	if authority := os.Getenv("CCF_TLS_CA"); authority != "" {
		var err error
		if security, err = credentials.NewClientTLSFromFile(authority, ""); err != nil {
			return nil, err
		}
	} else if hasToken && !loopback.MatchString(address) {
		return nil, fmt.Errorf("will not send a token to %s unencrypted: set CCF_TLS_CA", address)
	}
	return grpc.NewClient(address, grpc.WithTransportCredentials(security))
}

// upload sends standard input as one commit. After an error, the graph has all of it or none.
func upload(ctx context.Context, graphs ccfv1.GraphServiceClient, graph, requestID string) (*ccfv1.Commit, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := graphs.StreamEdges(ctx)
	if err != nil {
		return nil, err
	}
	request := &ccfv1.StreamEdgesRequest{
		Graph:           graph,
		RequestId:       requestID,
		CreateIfMissing: &ccfv1.GraphSchema{IdType: ccfv1.IdType_ID_TYPE_INT},
	}
	lines := bufio.NewScanner(os.Stdin)
	for {
		if request.Batch, err = readBatch(lines); err != nil {
			return nil, err
		}
		request.Commit = len(request.Batch.Sources.Ints) < batchEdges
		err := stream.Send(request)
		if err != nil && err != io.EOF {
			return nil, err
		}
		// io.EOF means that the server has ended the call, and its answer says why.
		if err == io.EOF || request.Commit {
			return stream.CloseAndRecv()
		}
		request = &ccfv1.StreamEdgesRequest{}
	}
}

func readBatch(lines *bufio.Scanner) (*ccfv1.EdgeBatch, error) {
	sources, targets := &ccfv1.IdColumn{}, &ccfv1.IdColumn{}
	for len(sources.Ints) < batchEdges && lines.Scan() {
		source, target, ok := parseEdge(lines.Text())
		if !ok {
			return nil, fmt.Errorf("expected two 64-bit integers, found %q", lines.Text())
		}
		sources.Ints = append(sources.Ints, source)
		targets.Ints = append(targets.Ints, target)
	}
	return &ccfv1.EdgeBatch{Sources: sources, Targets: targets}, lines.Err()
}

func parseEdge(line string) (source, target int64, ok bool) {
	words := strings.Fields(line)
	if len(words) != 2 {
		return 0, 0, false
	}
	source, sourceOK := parseID(words[0])
	target, targetOK := parseID(words[1])
	return source, target, sourceOK && targetOK
}

// parseID refuses "007", which would become the same node as "7".
func parseID(word string) (int64, bool) {
	id, err := strconv.ParseInt(word, 10, 64)
	return id, err == nil && strconv.FormatInt(id, 10) == word
}

// runJob returns the job's id once it has succeeded.
func runJob(ctx context.Context, jobs ccfv1.JobServiceClient, graph string) (string, error) {
	call, cancel := context.WithTimeout(ctx, timeout)
	job, err := jobs.SubmitJob(call, &ccfv1.SubmitJobRequest{Graph: graph})
	cancel()
	for err == nil {
		switch job.GetState() {
		case ccfv1.JobState_JOB_STATE_SUCCEEDED:
			return job.GetId(), nil
		case ccfv1.JobState_JOB_STATE_FAILED:
			return "", fmt.Errorf("%s failed: %s", job.GetId(), job.GetError().GetMessage())
		case ccfv1.JobState_JOB_STATE_CANCELLED:
			return "", fmt.Errorf("%s was cancelled", job.GetId())
		}
		time.Sleep(100 * time.Millisecond)
		call, cancel := context.WithTimeout(ctx, timeout)
		job, err = jobs.GetJob(call, &ccfv1.GetJobRequest{Job: job.GetId()})
		cancel()
	}
	return "", err
}

func printLabels(ctx context.Context, results ccfv1.ResultServiceClient, job string) error {
	result := &ccfv1.ResultRef{Source: &ccfv1.ResultRef_Job{Job: job}}
	stream, err := results.StreamLabels(ctx, &ccfv1.StreamLabelsRequest{Result: result})
	if err != nil {
		return err
	}
	out := bufio.NewWriter(os.Stdout)
	for {
		rows, err := stream.Recv()
		if err == io.EOF {
			return out.Flush()
		}
		if err != nil {
			return err
		}
		components := rows.GetComponents().GetInts()
		for i, node := range rows.GetNodes().GetInts() {
			fmt.Fprintf(out, "%d\t%d\n", node, components[i])
		}
	}
}
