%% The peer of ring.laris: a process for each node. All telegrams come from one node and follow
%% each other round the ring, so they arrive in the order that the one queue gives them.
-module(ring).
-export([main/1]).

-spec main([string()]) -> no_return().
main([Nodes]) ->
    Main = self(),
    Ring = [spawn(fun() -> linked(Main, N) end) || N <- lists:seq(0, list_to_integer(Nodes) - 1)],
    lists:foreach(fun({Node, Next}) -> Node ! Next end, lists:zip(Ring, tl(Ring) ++ [hd(Ring)])),
    serve(list_to_tuple(Ring), io:get_line("")).

-spec serve(tuple(), eof | string()) -> no_return().
serve(_, eof) ->
    halt(0);
serve(Ring, Line) ->
    {ok, [N, Telegrams, Hops], _} = io_lib:fread("N~d |> log ! Launch(~d, ~d)", Line),
    element(N + 1, Ring) ! {launch, Telegrams, Hops},
    io:put_chars([done() || _ <- lists:seq(1, Telegrams)]),
    serve(Ring, io:get_line("")).

-spec done() -> iolist().
done() ->
    receive
        {done, N, Seen} ->
            ["0 N", integer_to_list(N), ": Log |> log ! Done(", integer_to_list(Seen), ")\n"]
    end.

-spec linked(pid(), non_neg_integer()) -> no_return().
linked(Main, N) ->
    receive
        Next when is_pid(Next) -> pass(Main, N, Next, 0)
    end.

-spec pass(pid(), non_neg_integer(), pid(), non_neg_integer()) -> no_return().
pass(Main, N, Next, Seen) ->
    receive
        {launch, Telegrams, Hops} ->
            lists:foreach(fun(_) -> Next ! Hops end, lists:seq(1, Telegrams)),
            pass(Main, N, Next, Seen);
        0 ->
            Main ! {done, N, Seen + 1},
            pass(Main, N, Next, Seen + 1);
        Hops ->
            Next ! Hops - 1,
            pass(Main, N, Next, Seen + 1)
    end.
