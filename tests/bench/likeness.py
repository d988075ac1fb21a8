"""Plants duplicates in real text, de-duplicates it, and counts the documents dropped wrongly.

Usage: likeness.py TEXT.gz
"""

import gzip
import json
import random
import sys
from collections.abc import Iterator

from datasketch import MinHash

import ccf_graph

ORIGINALS, WORDS, SHINGLE = 10_000, 200, 5
BANDS, ROWS = 14, 8

Document = list[bytes]


def edited(document: Document, share: float, words: Document, choose: random.Random) -> Document:
    return [choose.choice(words) if choose.random() < share else word for word in document]


def corpus(words: Document) -> Iterator[Document]:
    choose = random.Random(1)
    passages = (words[start : start + WORDS] for start in range(0, len(words), WORDS))
    templates = [next(passages) for _ in range(10)]
    for _ in range(ORIGINALS):
        yield (document := next(passages))
        kind = choose.random()
        if kind < 0.2:  # Near-duplicates.
            for _ in range(choose.randint(1, 3)):
                yield edited(document, 0.01, words, choose)
        elif kind < 0.25:  # Copies that drift, each made from the one before.
            for _ in range(choose.randint(2, 15)):
                yield (document := edited(document, 0.015, words, choose))
        elif kind < 0.35:  # A page that is mostly a site's boilerplate.
            yield choose.choice(templates) + next(passages)[: choose.randint(10, 150)]


def shingles(document: Document) -> set[bytes]:
    return {b" ".join(document[i : i + SHINGLE]) for i in range(len(document) - SHINGLE + 1)}


def main() -> None:
    with gzip.open(sys.argv[1]) as file:
        documents = [shingles(one) for one in corpus(file.read().split())]
    random.Random(2).shuffle(documents)
    rows = [
        {"doc": number, "band": band, "bucket": hashes.tobytes().hex()}
        for number, signature in enumerate(MinHash.generator(documents, num_perm=BANDS * ROWS))
        for band, hashes in enumerate(signature.digest().reshape(BANDS, ROWS))
    ]
    counts = {}
    for linkage in "single", "star":
        drops = ccf_graph.connected_components(
            rows, member="doc", group_by=[("band", "bucket")], linkage=linkage, non_roots=True
        )
        pairs = [(documents[node], documents[keeper]) for node, keeper in drops]
        unlike = sum(len(a & b) < len(a | b) / 2 for a, b in pairs)
        counts[linkage] = {"documents": len(documents), "dropped": len(drops), "unlike": unlike}
    print(json.dumps(counts))


if __name__ == "__main__":
    main()
