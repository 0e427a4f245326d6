#include "call.hpp"

namespace signbus::api {

Call::Call(Dispatcher& dispatcher, const Request& request, const Principal& asker)
    : site(dispatcher.site_),
      services(dispatcher.services_),
      transport(dispatcher.transport_),
      subscriptions(dispatcher.subscriptions_),
      fiber(dispatcher.fiber_),
      principal(asker),
      params(request.params),
      dispatcher_(dispatcher),
      request_(request) {}

Task<Value> Call::wait(std::function<void(Reply)> start) {
    const std::function<void(Reply)> begin = [&](Reply reply) {
        start(std::move(reply));
        accepted_ = true;
        dispatcher_.waiting_ = true;
        transport.ready();
    };
    co_return co_await fiber.wait(begin);
}

std::function<void(Value)> Call::answer_later() {
    answers_later_ = true;
    return dispatcher_.lifetime_.guard(
        [&dispatcher = dispatcher_,
         request = Request{.render = request_.render, .done = request_.done}](Value result) {
            auto reply = request.render(result);
            dispatcher.answer(request, std::move(reply),
                              std::make_shared<const Value>(std::move(result)));
        });
}

}  // namespace signbus::api
