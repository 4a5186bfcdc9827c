%! Final States [any, list, listlist] [any, list].
nil -> [any, list, listlist].
zero -> [any].
cons([[any]],[[any, list, listlist]]) -> [any, list].
cons([[any, list, listlist], [any, list]],[[any, list, listlist]]) -> [any, list, listlist].
cons(_,[[any]]) -> [any].
cons(_,[[any, list]]) -> [any, list].
