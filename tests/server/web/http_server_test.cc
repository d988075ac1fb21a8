#include "server/web/http_server.h"

#include <httplib.h>

#include <latch>
#include <thread>
#include <vector>

#include "absl/strings/match.h"
#include "base/byte_size.h"
#include "tests/testing.h"

namespace ccf {
namespace {

HttpResponse Scraped(const HttpRequest& /*request*/) { return {.body = "figures"}; }

HttpResponse Echo(const HttpRequest& request) {
  return {.body = request.path + " " + request.query.at("q") + " " + request.authorization};
}

int StatusOf(const httplib::Result& result) { return result ? result->status : 0; }

TEST(HttpServerTest, GetGoesToItsHandlerAndNothingElseDoes) {
  ASSERT_OK_AND_ASSIGN(const auto server, HttpServer::Start({"127.0.0.1"}, {Scraped, Echo}));
  httplib::Client client("http://" + server->address());
  EXPECT_EQ(client.Get("/metrics")->body, "figures");
  EXPECT_EQ(client.Get("/page?q=a%20b", {{"Authorization", "you"}})->body, "/page a b you");
  EXPECT_EQ(StatusOf(client.Delete("/metrics")), 405);
}

TEST(HttpServerTest, AResponseIsWholeAndNotCompressed) {
  ASSERT_OK_AND_ASSIGN(const auto server, HttpServer::Start({"127.0.0.1"}, {Scraped, Echo}));
  const httplib::Result result =
      httplib::Client("http://" + server->address())
          .Get("/metrics", {{"Accept-Encoding", "gzip, br"}, {"Range", "bytes=2-900"}});
  ASSERT_EQ(StatusOf(result), 200);
  EXPECT_EQ(result->body, "figures");
  EXPECT_FALSE(result->has_header("Content-Encoding"));
}

TEST(HttpServerTest, BrowsersThatStopReadingDoNotHoldUpScrapes) {
  MemoryBudget budget({.total_bytes = 100});
  const auto huge_page = [&](const HttpRequest&) {
    // More than the sockets' buffers take.
    return HttpResponse{.body = std::string(32 * kMiB, 'x'),
                        .memory = *budget.Reserve(MemoryUse::kStream, 1)};
  };
  ASSERT_OK_AND_ASSIGN(auto server, HttpServer::Start({"127.0.0.1"}, {Scraped, huge_page}));
  const std::string url = "http://" + server->address();

  // Each takes a little at a time, so that it is not dropped as silent.
  std::latch reading(HttpServer::kMaxPages);
  std::vector<std::jthread> browsers(HttpServer::kMaxPages);
  for (std::jthread& browser : browsers) {
    browser = std::jthread([&](const std::stop_token& stop) {
      const auto begin = [&](const httplib::Response&) {
        reading.count_down();
        return true;
      };
      httplib::Client(url).Get("/", begin, [&](const char*, size_t) {
        std::this_thread::sleep_for(std::chrono::milliseconds(2));
        return !stop.stop_requested();
      });
    });
  }
  reading.wait();
  EXPECT_EQ(StatusOf(httplib::Client(url).Get("/metrics")), 200);
  EXPECT_EQ(StatusOf(httplib::Client(url).Get("/")), 503);
  EXPECT_EQ(budget.Reserved(MemoryUse::kStream), HttpServer::kMaxPages);

  browsers.clear();
  while (StatusOf(httplib::Client(url).Head("/")) != 200) std::this_thread::yield();
  server = nullptr;
  EXPECT_EQ(budget.Reserved(MemoryUse::kStream), 0);
}

TEST(HttpServerTest, APortIsRefusedWhileItIsTaken) {
  ASSERT_OK_AND_ASSIGN(const auto first, HttpServer::Start({"127.0.0.1"}, {}));
  ASSERT_OK_AND_ASSIGN(const Address address, Address::Parse(first->address()));
  EXPECT_TRUE(absl::StrContains(HttpServer::Start(address, {}).status().message(), "in use"));
}

}  // namespace
}  // namespace ccf
