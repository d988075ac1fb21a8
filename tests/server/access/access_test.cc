#include <google/protobuf/descriptor.h>
#include <grpcpp/security/credentials.h>
#include <grpcpp/security/server_credentials.h>
#include <openssl/pem.h>
#include <openssl/x509v3.h>

#include <fstream>
#include <map>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "base/small_file.h"
#include "ccf/v1/analysis_service.pb.h"
#include "server/access/gate.h"
#include "tests/server/test_server.h"

namespace ccf {
namespace {

using enum absl::StatusCode;
using google::protobuf::MethodDescriptor;

constexpr char kTokens[] = R"(# Who may call.
admin-of-everything   admin       *
admin-of-their-graphs admin       theirs- also-theirs-
admin-of-our-graphs   admin       ours-
writer-of-our-graphs  read-write  ours-*
reader-of-our-graphs  read-only   ours-   # A dashboard.
)";

// How a method treats a token for other graphs.
constexpr absl::StatusCode kShowsNothing = kOk;

struct Rule {
  Role role;
  absl::StatusCode for_strangers;
  std::string request;  // One that succeeds with the right token.
};

const std::map<std::string, Rule>& RulesByMethod() {
  using enum Role;
  const std::string graph = "graph: 'ours-1' ";
  const std::string job = "job: 'job-1' ";
  const std::string result = "result {" + job + "} ";
  static const std::map<std::string, Rule> rules = {
      {"CreateGraph",
       {kReadWrite, kPermissionDenied, "graph { name: 'ours-new' id_type: ID_TYPE_INT }"}},
      {"GetGraph", {kReadOnly, kPermissionDenied, graph}},
      {"ListGraphs", {kReadOnly, kShowsNothing, ""}},
      {"DeleteGraph", {kReadWrite, kPermissionDenied, "graph: 'ours-2'"}},
      {"AddEdges", {kReadWrite, kPermissionDenied, graph}},
      {"StreamEdges", {kReadWrite, kPermissionDenied, graph + "commit: true"}},
      {"RemoveEdges", {kReadWrite, kPermissionDenied, graph}},
      {"StreamRemovals", {kReadWrite, kPermissionDenied, graph + "commit: true"}},
      {"ConfigureGraph", {kReadWrite, kPermissionDenied, graph}},
      {"EraseNodes", {kAdmin, kPermissionDenied, "graph: 'ours-3' nodes { ints: 1 }"}},
      {"StreamChanges", {kReadOnly, kPermissionDenied, "graph: 'ours-3'"}},
      {"CompactGraph", {kAdmin, kPermissionDenied, graph}},
      {"ExportEdges", {kReadOnly, kNotFound, job}},
      {"SubmitJob", {kReadWrite, kPermissionDenied, graph}},
      {"GetJob", {kReadOnly, kNotFound, job}},
      {"ListJobs", {kReadOnly, kShowsNothing, ""}},
      {"WatchJob", {kReadOnly, kNotFound, job}},
      {"CancelJob", {kReadWrite, kNotFound, job}},
      {"DeleteJob", {kReadWrite, kNotFound, "job: 'job-2'"}},
      {"StreamLabels", {kReadOnly, kNotFound, result}},
      {"LookupNodes", {kReadOnly, kNotFound, result}},
      {"ListMembers", {kReadOnly, kNotFound, result + "node { int_id: 1 }"}},
      {"ListComponents", {kReadOnly, kNotFound, result}},
      {"GetSizeDistribution", {kReadOnly, kPermissionDenied, "result {" + graph + "}"}},
      {"ExplainConnection",
       {kReadOnly, kNotFound, result + "source { int_id: 1 } target { int_id: 2 }"}},
      {"DiffResults", {kReadOnly, kNotFound, "old_result {" + job + "} new_result {" + job + "}"}},
      {"SweepThresholds", {kReadOnly, kPermissionDenied, "graph: 'ours-scored' thresholds: 1"}},
      {"StreamComponentStatistics", {kReadOnly, kNotFound, result}},
      {"StreamSetAsideEdges", {kReadOnly, kNotFound, result}},
      {"AddApartPairs", {kReadWrite, kPermissionDenied, graph}},
      {"RemoveApartPairs", {kReadWrite, kPermissionDenied, graph}},
      {"StreamApartPairs", {kReadOnly, kPermissionDenied, graph}},
      {"AddTogetherPairs", {kReadWrite, kPermissionDenied, graph}},
      {"RemoveTogetherPairs", {kReadWrite, kPermissionDenied, graph}},
      {"StreamTogetherPairs", {kReadOnly, kPermissionDenied, graph}},
      {"ImportEntities", {kReadWrite, kPermissionDenied, graph + "commit: true replace: true"}},
      {"ResolveEntities", {kReadOnly, kPermissionDenied, "result { graph: 'ours-3' }"}},
      {"CreateBackup", {kAdmin, kPermissionDenied, ""}}};
  return rules;
}

std::vector<const MethodDescriptor*> AllMethods() {
  std::vector<const MethodDescriptor*> methods;
  for (const auto* message :
       {v1::Graph::descriptor(), v1::Job::descriptor(), v1::ResultRef::descriptor(),
        v1::Backup::descriptor(), v1::SweepSummary::descriptor()}) {
    for (int s = 0; s < message->file()->service_count(); ++s) {
      const auto* service = message->file()->service(s);
      for (int m = 0; m < service->method_count(); ++m) methods.push_back(service->method(m));
    }
  }
  return methods;
}

class TokenTest : public ServerTest {
 protected:
  void SetUp() override {
    options_.access.tokens_file = directory_ / "tokens";
    options_.backup_directory = directory_ / "backups";
    std::ofstream(options_.access.tokens_file) << kTokens;
    Start();
    token_ = "admin-of-everything";
    AddEdges("ours-1", {{1, 2}});
    AddEdges("ours-2", {{1, 2}});
    RunJob("ours-1");
    RunJob("ours-1");
    AddEdges("ours-3", {{1, 2}});
    ASSERT_OK(Call(&Graphs::ConfigureGraph,
                   "graph: 'ours-3' settings { live: true options { label: LABEL_ENTITY } }"));
  }

  absl::StatusOr<std::string> CallAs(const std::string& token, const MethodDescriptor& method) {
    const std::unique_ptr<google::protobuf::Message> request(
        google::protobuf::MessageFactory::generated_factory()
            ->GetPrototype(method.input_type())
            ->New());
    ParseText(RulesByMethod().at(std::string(method.name())).request, request.get());
    token_ = token;
    return CallRaw(absl::StrCat(method.service()->full_name(), "/", method.name()),
                   request->SerializeAsString());
  }
};

TEST_F(TokenTest, EveryMethodChecksTheToken) {
  ASSERT_EQ(AllMethods().size(), RulesByMethod().size());
  ASSERT_OK(Call(&Graphs::CreateGraph,
                 "graph { name: 'ours-scored' id_type: ID_TYPE_INT weighted: true }"));
  for (const MethodDescriptor* method : AllMethods()) {
    SCOPED_TRACE(method->name());
    const Rule& rule = RulesByMethod().at(std::string(method->name()));
    EXPECT_TRUE(FailsWith(CallAs("", *method), kUnauthenticated, "needs a token"));
    EXPECT_TRUE(
        FailsWith(CallAs("admin-of-everythin", *method), kUnauthenticated, "does not know"));

    const absl::StatusOr<std::string> strangers = CallAs("admin-of-their-graphs", *method);
    EXPECT_EQ(strangers.status().code(), rule.for_strangers);
    EXPECT_EQ(strangers.value_or(""), "");

    const std::vector<std::string> by_role = {
        "reader-of-our-graphs", "writer-of-our-graphs",
        method->name() == "CreateBackup" ? "admin-of-everything" : "admin-of-our-graphs"};
    for (int role = 0; role < static_cast<int>(rule.role); ++role) {
      EXPECT_TRUE(FailsWith(CallAs(by_role[role], *method), kPermissionDenied, "this needs"));
    }
    EXPECT_OK(CallAs(by_role[static_cast<int>(rule.role)], *method));
  }
}

TEST_F(TokenTest, TheRulesLeaveOutNoServiceThatIsServed) {
  const std::string list_services("\x3a\x00", 2);
  ASSERT_OK_AND_ASSIGN(
      std::string listed,
      CallRaw("grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo", list_services));
  for (const MethodDescriptor* method : AllMethods()) {
    absl::StrReplaceAll({{method->service()->full_name(), ""}}, &listed);
  }
  EXPECT_EQ(listed.find("ccf."), std::string::npos) << listed;
}

TEST_F(TokenTest, OthersGraphsAndJobsLookLikeMissingOnes) {
  const auto ask = [this] {
    token_ = "admin-of-their-graphs";
    return std::vector{Call(&Jobs::GetJob, "job: 'job-1'").status(),
                       Call(&Graphs::GetGraph, "graph: 'ours-1'").status(),
                       Call(&Jobs::ListJobs, "graph: 'ours-1'").status()};
  };
  const std::vector<absl::Status> while_there = ask();
  token_ = "admin-of-everything";
  ASSERT_OK(Call(&Graphs::DeleteGraph, "graph: 'ours-1'"));
  EXPECT_EQ(ask(), while_there);
}

TEST_F(TokenTest, NoDetourLeadsToAnothersResult) {
  AddEdges("theirs-1", {{1, 2}});
  RunJob("theirs-1");
  ASSERT_OK_AND_ASSIGN(
      const auto page,
      Call(&Results::ListMembers, "result { job: 'job-1' } node { int_id: 1 } page_size: 1"));
  token_ = "admin-of-their-graphs";
  EXPECT_TRUE(FailsWith(
      Call(&Results::ListMembers, "result { graph: 'theirs-1' } node { int_id: 1 } page_token: '" +
                                      page.next_page_token() + "'"),
      kNotFound));
  EXPECT_TRUE(FailsWith(
      Call(&Results::DiffResults, "old_result { graph: 'theirs-1' } new_result { job: 'job-1' }"),
      kNotFound));

  ASSERT_OK_AND_ASSIGN(const auto graphs, Call(&Graphs::ListGraphs, "page_size: 1"));
  ASSERT_EQ(graphs.graphs_size(), 1);
  EXPECT_EQ(graphs.graphs(0).name(), "theirs-1");
  EXPECT_EQ(graphs.next_page_token(), "");
}

TEST_F(TokenTest, ReloadingEndsOnlyTheCallsThatLostTheirRights) {
  std::map<std::string, OpenUpload> uploads;
  for (const char* token : {"admin-of-everything", "admin-of-our-graphs", "writer-of-our-graphs"}) {
    token_ = token;
    uploads.try_emplace(token, channel_, NewContext()).first->second.Write("graph: 'ours-1'");
  }
  // This follows the uploads on their connection, so by its end they are open.
  ASSERT_OK(Call(&Graphs::ListGraphs, ""));
  std::ofstream(options_.access.tokens_file) << "admin-of-everything admin *\n"
                                             << "admin-of-our-graphs admin ours-2\n";
  ASSERT_OK(server_->ReloadAccess());

  for (auto& [token, upload] : uploads) upload.Write("commit: true");
  EXPECT_OK(uploads.at("admin-of-everything").Close());
  EXPECT_TRUE(FailsWith(uploads.at("admin-of-our-graphs").Close(), kUnauthenticated, "rights"));
  EXPECT_TRUE(FailsWith(uploads.at("writer-of-our-graphs").Close(), kUnauthenticated, "withdrawn"));
}

TEST(TokensFileTest, ErrorsNameTheLineAndNoToken) {
  for (const std::string line :
       {"secret-secret-secret", "secret-secret-secret admin", "secret admin *",
        "admin secret-secret-secret *", "secret-secret-secret root *",
        "secret-secret-secret admin a,b", "first-secret-secret admin *"}) {
    const auto tokens = Tokens::Parse("first-secret-secret admin *\r\n" + line, "tokens");
    EXPECT_TRUE(FailsWith(tokens, kInvalidArgument, "tokens:2: ")) << line;
    EXPECT_EQ(tokens.status().ToString().find("secret"), std::string::npos);
  }
  EXPECT_TRUE(FailsWith(Tokens::Parse("# Nobody yet.\n", "tokens"), kInvalidArgument, "no tokens"));
}

// Writes PATH.key, and PATH.pem with a certificate for 127.0.0.1 that is its own authority.
grpc::SslServerCredentialsOptions::PemKeyCertPair MakeIdentity(const std::string& path) {
  const std::unique_ptr<EVP_PKEY, decltype(&EVP_PKEY_free)> key(EVP_EC_gen("P-256"), EVP_PKEY_free);
  const std::unique_ptr<X509, decltype(&X509_free)> owner(X509_new(), X509_free);
  X509* certificate = owner.get();
  X509_set_version(certificate, X509_VERSION_3);
  X509_gmtime_adj(X509_getm_notBefore(certificate), -3600);
  X509_gmtime_adj(X509_getm_notAfter(certificate), 3600);
  X509_NAME_add_entry_by_txt(X509_get_subject_name(certificate), "CN", MBSTRING_ASC,
                             reinterpret_cast<const unsigned char*>("test"), -1, -1, 0);
  X509_set_issuer_name(certificate, X509_get_subject_name(certificate));
  X509_EXTENSION* address =
      X509V3_EXT_conf_nid(nullptr, nullptr, NID_subject_alt_name, "IP:127.0.0.1");
  X509_add_ext(certificate, address, -1);
  X509_EXTENSION_free(address);
  X509_set_pubkey(certificate, key.get());
  X509_sign(certificate, key.get(), EVP_sha256());

  const auto create = [](const std::string& file) {
    return std::unique_ptr<BIO, decltype(&BIO_free)>(BIO_new_file(file.c_str(), "w"), BIO_free);
  };
  PEM_write_bio_PrivateKey(create(path + ".key").get(), key.get(), nullptr, nullptr, 0, nullptr,
                           nullptr);
  PEM_write_bio_X509(create(path + ".pem").get(), certificate);
  return {*ReadSmallFile(path + ".key"), *ReadSmallFile(path + ".pem")};
}

class TlsTest : public ServerTest {
 protected:
  TlsTest() {
    options_.access.tls_cert_file = directory_ / "server.pem";
    options_.access.tls_key_file = directory_ / "server.key";
  }

  absl::Status CallWith(const std::shared_ptr<grpc::ChannelCredentials>& credentials) {
    channel_ = Connect(credentials);
    return Call(&Graphs::ListGraphs, "").status();
  }

  const std::string authority_ = MakeIdentity(directory_ / "server").cert_chain;
};

TEST_F(TlsTest, RefusesPlainText) {
  Start();
  EXPECT_OK(CallWith(grpc::SslCredentials({authority_})));
  EXPECT_TRUE(FailsWith(CallWith(nullptr), kUnavailable));
}

TEST_F(TlsTest, MutualTlsAdmitsOnlyKnownCertificates) {
  const auto member = MakeIdentity(directory_ / "member");
  const auto stranger = MakeIdentity(directory_ / "stranger");
  options_.access.tls_client_ca_file = directory_ / "member.pem";
  Start();
  EXPECT_OK(CallWith(grpc::SslCredentials({authority_, member.private_key, member.cert_chain})));
  EXPECT_TRUE(FailsWith(
      CallWith(grpc::SslCredentials({authority_, stranger.private_key, stranger.cert_chain})),
      kUnavailable));
  EXPECT_TRUE(FailsWith(CallWith(grpc::SslCredentials({authority_})), kUnavailable));
}

TEST_F(TlsTest, ReloadingTakesNewCertificatesButNotWrongOnes) {
  const auto member = MakeIdentity(directory_ / "member");
  options_.access.tls_client_ca_file = directory_ / "member.pem";
  Start();
  const auto before = grpc::SslCredentials({authority_, member.private_key, member.cert_chain});
  ASSERT_OK(CallWith(before));

  const std::string renewed = MakeIdentity(directory_ / "server").cert_chain;
  const auto newcomer = MakeIdentity(directory_ / "member");
  const auto after = grpc::SslCredentials({renewed, newcomer.private_key, newcomer.cert_chain});
  ASSERT_OK(server_->ReloadAccess());
  EXPECT_OK(Call(&Graphs::ListGraphs, ""));  // The connection stays.
  EXPECT_OK(CallWith(after));
  EXPECT_TRUE(
      FailsWith(CallWith(grpc::SslCredentials({renewed, member.private_key, member.cert_chain})),
                kUnavailable));

  // As when a file is read while it is being written.
  std::ofstream(directory_ / "server.pem") << renewed << authority_.substr(0, 100);
  EXPECT_TRUE(FailsWith(server_->ReloadAccess(), kInvalidArgument, "server.pem"));
  std::ofstream(directory_ / "server.pem") << authority_;
  EXPECT_TRUE(FailsWith(server_->ReloadAccess(), kInvalidArgument, "is not the key"));
  EXPECT_OK(CallWith(after));
}

TEST_F(TlsTest, SaysWhichFileIsWrong) {
  MakeIdentity(directory_ / "other");
  const auto configure = [this](const char* certificate, const char* key) {
    return Gate::Configure(
        {.access = {.tls_cert_file = directory_ / certificate, .tls_key_file = directory_ / key}});
  };
  EXPECT_TRUE(FailsWith(configure("server.pem", "other.key"), kInvalidArgument,
                        "other.key is not the key"));
  EXPECT_TRUE(FailsWith(configure("server.key", "server.key"), kInvalidArgument,
                        "server.key has no certificate"));
  EXPECT_TRUE(FailsWith(configure("server.pem", "server.pem"), kInvalidArgument,
                        "server.pem has no private key"));
  EXPECT_TRUE(
      FailsWith(Gate::Configure({.access = {.tls_client_ca_file = directory_ / "other.pem"}}),
                kInvalidArgument, "--tls-cert"));
}

// A gate binds nothing and looks nothing up, so these addresses are only ever text.
TEST_F(TlsTest, GoingBeyondLoopbackNeedsAuthenticationOrConsent) {
  for (const char* address : {"127.0.0.1:1", "127.9.9.9:0", "[::1]:1", "localhost:1"}) {
    EXPECT_OK(Gate::Configure({.listen_address = address, .metrics_address = address}));
  }
  std::ofstream(directory_ / "tokens") << kTokens;
  const AccessOptions tls = options_.access;
  AccessOptions mutual_tls = tls;
  mutual_tls.tls_client_ca_file = tls.tls_cert_file;
  for (const char* address : {"0.0.0.0:1", "[::]:1", "192.0.2.1:1", "127.0.0.1.invalid:1"}) {
    for (const ServerOptions& open :
         {ServerOptions{.listen_address = address},
          ServerOptions{.listen_address = address, .access = tls},
          ServerOptions{.metrics_address = address, .access = mutual_tls}}) {
      EXPECT_TRUE(FailsWith(Gate::Configure(open), kInvalidArgument, "--allow-unauthenticated"));
    }
    for (const AccessOptions& access :
         {mutual_tls, AccessOptions{.tokens_file = directory_ / "tokens"},
          AccessOptions{.allow_unauthenticated = true}}) {
      EXPECT_OK(Gate::Configure({.listen_address = address, .access = access}));
    }
  }
  for (const char* address : {"50051", ":50051", "::1:50051", "127.0.0.1:", "127.0.0.1:65536"}) {
    EXPECT_TRUE(
        FailsWith(Gate::Configure({.listen_address = address}), kInvalidArgument, "HOST:PORT"));
  }
}

}  // namespace
}  // namespace ccf
