# The standard studies: `snakemake --configfile config/studies.yaml`. docs/studies.md and docs/adaptive.md explain it.
results: results/standard
seed: 1

studies:
  - name: saturation-two-layer
    description: >-
      A larger c gives a larger epidemic. At c = 10 no group saturates, and the process is ordinary SIS on the weighted
      graph of shared groups.
    network: &households {kind: two_layer, N: 500, H: 5, M: 10}
    dynamics: {kind: sis, tau: 0.18, gamma: 1}
    infected: 50
    times: &fifteen {end: 15, step: 0.1}
    methods: [simulator]
    variants: &saturations
      - {name: c = 1, dynamics: {c: 1}}
      - {name: c = 3, dynamics: {c: 3}}
      - {name: c = 10, dynamics: {c: 10}}
      - {name: weighted graph, network: {clique_expansion: true}}

  - name: saturation-cliques
    description: >-
      The same on the maximal cliques of a Barabási-Albert graph. Few of them have more than four members, so c = 3
      already comes close to the weighted graph.
    network: {kind: barabasi_albert_cliques, N: 500, m: 4}
    dynamics: {kind: sis, tau: 0.18, gamma: 1}
    infected: 50
    times: *fifteen
    methods: [simulator]
    variants: *saturations

  - name: saturation-regular
    description: Each node is in 8 hyperedges of 10. Saturation matters once more than c members of one are infected.
    network: {kind: configuration, N: 500, degrees: 8, sizes: 10}
    dynamics: {kind: sis, tau: 0.05, gamma: 1}
    infected: 50
    times: {end: 8, step: 0.05}
    methods: [simulator]
    variants:
      - {name: c = 5, dynamics: {c: 5}}
      - {name: c = 10, dynamics: {c: 10}}
      - {name: weighted graph, network: {clique_expansion: true}}

  - name: structure-two-layer
    description: >-
      Households of 5 with workplaces of 20 start faster than groups of 10 and 10, but settle lower, because the large
      groups saturate.
    network: *households
    dynamics: {kind: sis, tau: 0.18, gamma: 1, c: 5}
    infected: 50
    times: {end: 8, step: 0.05}
    methods: [simulator]
    variants:
      - {name: "H = 5, M = 10"}
      - {name: "H = 10, M = 10", network: {H: 10}}
      - {name: "H = 5, M = 20", network: {M: 20}}

  - name: structure-configuration
    description: >-
      With the mean degree and the mean size held at 8 and 10, uneven degrees or sizes start faster and settle lower.
    network: {kind: configuration, N: 500, degrees: 8, sizes: 10}
    dynamics: {kind: sis, tau: 0.05, gamma: 1, c: 5}
    infected: 50
    times: {end: 5, step: 0.05}
    methods: [simulator]
    variants:
      - {name: "even: degrees 8, sizes 10"}
      - {name: sizes 4 and 16, network: {sizes: [4, 16]}}
      - {name: degrees 3 and 13, network: {degrees: [3, 13]}}
      - {name: both uneven, network: {sizes: [4, 16], degrees: [3, 13]}}

  - name: closures-two-layer
    description: >-
      The node-level closure ignores that infection clusters in groups, so it rises too soon. The closure at the level
      of groups stays near the simulator. The cause shows in [SI], which the node-level closure overstates as infection
      spreads.
    network: *households
    dynamics: {kind: sis, tau: 0.18, gamma: 1, c: 7}
    infected: 50
    times: {end: 8, step: 0.05}
    methods: [simulator, stepped, groups, closure]
    links: true
    variants:
      - {name: "H = 5, M = 10"}
      - {name: "H = 5, M = 20", network: {M: 20}}

  - name: closures-regular
    description: With 16 hyperedges of 20 at each node the population is well mixed, and the closure does well.
    network: {kind: configuration, N: 500, degrees: 16, sizes: 20}
    dynamics: {kind: sis, tau: 0.03, gamma: 1}
    infected: 50
    times: {end: 2, step: 0.02}
    methods: [simulator, closure]
    variants:
      - {name: c = 10, dynamics: {c: 10}}
      - {name: c = 15, dynamics: {c: 15}}

  - name: pairwise
    description: >-
      On the sparse graphs the pairwise closure beats the mean field. On the complete graph the two agree, and both
      miss that two first cases sometimes die out.
    network: {kind: random_regular, N: 500, degree: 10}
    dynamics: {kind: sis, tau: 0.3, gamma: 1}
    infected: 5
    times: {end: 8, step: 0.05}
    methods: [simulator, pairwise, mean_field]
    replicates: 500
    variants:
      - name: complete
        network: {kind: complete, N: 500}
        dynamics: {tau: 0.02, gamma: 2}
        infected: 2
        methods: [master, simulator, pairwise, mean_field]
      - {name: "G(500, 0.02)", network: {kind: erdos_renyi, N: 500, p: 0.02}}
      - {name: 10-regular}

  - name: exact-sir
    description: >-
      Closing at pairs is exact on the path and the star, which are trees, and not on the lollipop, which has a
      triangle. Closing at cut vertices is exact on all three.
    network: {kind: path, N: 3}
    dynamics: {kind: sir, tau: 1, gamma: 0.5}
    infected: [1]
    times: {end: 8, step: 0.1}
    methods: [master, sir_blocks, sir_pairs]
    by_node: true
    variants:
      - {name: path}
      - {name: star, network: {kind: star, N: 4}}
      - {name: lollipop, network: {kind: lollipop, N: 4}}

  - name: closing-at-a-node
    description: >-
      Both sides of a closure, from the master equation. They are equal at the star's centre and at the lollipop's cut
      vertex, where a susceptible node keeps its sides apart. On a triangle the sides touch, and the two differ.
    network: {kind: star, N: 4}
    dynamics: {kind: sir, tau: 1, gamma: 0.5}
    infected: {probability: 0.3}
    times: {end: 3, step: 0.05}
    methods: [master]
    variants:
      - name: star, at its centre 4
        joint: [<I1 S2 S3 S4>, <I1 S4><S2 S3 S4>/<S4>]
      - name: lollipop, at its cut vertex 3
        network: {kind: lollipop, N: 4}
        joint: [<I1 S2 S3 S4>, <I1 S2 S3><S3 S4>/<S3>]
      - name: triangle, at node 3
        network: {kind: complete, N: 3}
        joint: [<I1 S2 S3>, <I1 S3><S2 S3>/<S3>]

  - name: exact-sir-tree
    description: On a tree of 10,000 nodes the pair equations are exact, and the simulator differs only by chance.
    network: {kind: random_tree, N: 10000, seed: 1}
    dynamics: {kind: sir, tau: 1, gamma: 0.5}
    infected: {highest_degree: 100}
    times: {end: 12, step: 0.1}
    methods: [sir_pairs, simulator]

  - name: nimfa-small
    description: >-
      NIMFA bounds each node's chance of infection from above. It settles at an endemic state above its threshold,
      tau = 1/3 on the prism, while the true epidemic on six nodes always dies out. The averaged model errs
      almost exactly as NIMFA does.
    network: &prism
      kind: edges
      nodes: [1, 2, 3, 4, 5, 6]
      edges: [[1, 2], [1, 4], [1, 6], [2, 3], [2, 6], [3, 4], [3, 5], [4, 5], [5, 6]]
    dynamics: {kind: sis, tau: 1, gamma: 1}
    infected: [1]
    times: {end: 6, step: 0.05}
    methods: [master, nimfa, nimfa_averaged]
    by_node: true
    variants: &small-graphs
      - {name: "prism, from node 1"}
      - {name: "6-cycle, from node 1", network: &cycle {kind: cycle, N: 6}}
      - {name: "complete, from node 1", network: &complete {kind: complete, N: 6}}
      - {name: "prism, from 0.05", infected: &everywhere {probability: 0.05}}
      - {name: "6-cycle, from 0.05", network: *cycle, infected: *everywhere}
      - {name: "complete, from 0.05", network: *complete, infected: *everywhere}
      - {name: "prism, tau 1/3, from node 1", dynamics: &threshold {tau: 0.333333333333}}
      - {name: "prism, tau 1/3, from 0.05", dynamics: *threshold, infected: *everywhere}

  - name: nimfa-small-averaged
    description: >-
      The averaged model against NIMFA itself. These graphs are regular, so from a uniform start the two are the same.
      From one node they differ by less than a fifth of a node.
    network: *prism
    dynamics: {kind: sis, tau: 1, gamma: 1}
    infected: [1]
    times: {end: 6, step: 0.05}
    methods: [nimfa, nimfa_averaged]
    variants: *small-graphs

  - name: nimfa-cycle
    description: >-
      On a cycle the threshold is tau / gamma = 1/2. From a uniform start the averaged model is NIMFA exactly; from one
      node it misses the time that infection takes to travel.
    network: {kind: cycle, N: 100}
    dynamics: {kind: sis, tau: 2.2, gamma: 1}
    infected: [1]
    times: {end: 15, step: 0.05}
    methods: [nimfa, nimfa_averaged]
    variants:
      - {name: "tau = 2.2, from one node"}
      - {name: "tau = 2.2, from 0.05", infected: *everywhere}
      - {name: "tau = 2, gamma = 4.1, from one node", dynamics: &below {tau: 2, gamma: 4.1}}
      - {name: "tau = 2, gamma = 4.1, from 0.05", dynamics: *below, infected: *everywhere}

  - name: nimfa-degrees
    description: >-
      Graphs of 100 nodes and mean degree about 4. From a uniform start the averaged model is NIMFA on a regular graph,
      and its error grows as degrees grow uneven. From one node it also misses where the first case lies: a hub speeds
      the start, and a ring slows it.
    network: {kind: random_regular, N: 100, degree: 4, seed: 1}
    dynamics: {kind: sis, tau: 1, gamma: 1}
    infected: *everywhere
    times: {end: 10, step: 0.05}
    methods: [nimfa, nimfa_averaged]
    variants:
      - name: 4-regular, from 0.05
      - name: G(100, 200), from 0.05
        network: &gnm {kind: erdos_renyi, N: 100, edges: 200, seed: 1}
      - name: Barabási-Albert, from 0.05
        network: &ba {kind: barabasi_albert, N: 100, m: 2, seed: 1}
      - {name: "4-regular, from one node", infected: [1]}
      - {name: "G(100, 200), from the hub", network: *gnm, infected: {highest_degree: 1}}
      - {name: "Barabási-Albert, from the hub", network: *ba, infected: {highest_degree: 1}}
      - {name: "ring, from one node", network: {kind: ring, N: 100, neighbours: 2}, infected: [1]}
      - {name: "G(100, 200), from low degree", network: *gnm, infected: {lowest_degree: 1}}
      - {name: "Barabási-Albert, from low degree", network: *ba, infected: {lowest_degree: 1}}

  - name: rates
    description: >-
      Classical SIS among 100 people who all meet, so that R0 = 100 tau / gamma. The infection persists, at
      100 (1 - 1/R0), exactly where R0 is above 1.
    network: {kind: complete, N: 100}
    dynamics: {kind: sis, tau: 0.01, gamma: 1}
    infected: 1
    # Close together at first, since some outbreaks rise within a few units of time and others take a hundred.
    times: [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1, 1.2, 1.4, 1.6, 1.8, 2, 2.25, 2.5, 2.75, 3, 3.5, 4, 4.5, 5, 5.5, 6, 7, 8,
            9, 10, 11, 12, 14, 16, 18, 20, 22, 25, 28, 32, 36, 40, 45, 50, 60, 70, 80, 100, 120, 150, 200]
    methods: [mean_field]
    sweep:
      tau: [0.002, 0.004, 0.006, 0.008, 0.01, 0.012, 0.014, 0.016, 0.018, 0.02, 0.022, 0.024, 0.026, 0.028, 0.03]
      gamma: [0.2, 0.4, 0.6, 0.8, 1, 1.2, 1.4, 1.6, 1.8, 2]

  - name: adaptive-sis
    description: >-
      The susceptible cut their links to the infected and make new ones among themselves. The equations die out, settle
      or cycle as p and omega change. With slow cutting the simulator settles where they do. With fast cutting few links
      join the infected to the susceptible, and simulated runs die out though the equations do not.
    network: {kind: erdos_renyi, N: 500, edges: 12500}
    dynamics: {kind: adaptive_sis, p: 20, r: 5, alpha: 0.1, omega: 500}
    infected: 50
    times: {end: 6, step: 0.005}
    methods: [simulator, pairwise]
    replicates: 50
    variants:
      - {name: "A, disease-free: p 5, omega 10000", dynamics: {p: 5, omega: 10000}}
      - {name: "B, endemic: p 5, omega 20", dynamics: {p: 5, omega: 20}}
      - {name: "C, endemic: p 20, omega 500"}
      - {name: "D, oscillating: p 5, omega 500", dynamics: {p: 5}}

  - name: adaptive-sirs
    description: >-
      The uninfected move their links away from the infected. In the bistable setting the equations keep a large
      outbreak and lose a small one. Simulated runs on these 500 nodes lose both.
    network: {kind: erdos_renyi, N: 500, edges: 5000}
    dynamics: {kind: adaptive_sirs, p: 40, r: 20, q: 64, w: 500, closure: [mean_degree, ss_once, poisson]}
    infected: 50
    times: {end: 0.6, step: 0.001}
    methods: [simulator, pairwise]
    replicates: 50
    variants:
      - {name: "A, disease-free: p 25, w 1200", dynamics: {p: 25, w: 1200}}
      - {name: "B, endemic: p 40, w 500"}
      - {name: "C, bistable: p 35, w 1000, from 50", dynamics: {p: 35, w: 1000}}
      - {name: "C, bistable: p 35, w 1000, from 400", dynamics: {p: 35, w: 1000}, infected: 400}

  - name: adaptive-two-nodes
    description: Two nodes and one link are small enough to solve exactly, over 18 states.
    network: {kind: complete, N: 2}
    dynamics: {kind: adaptive_two_node, p: 2, r: 1, q: 0.5, w: 1.5}
    infected: [1]
    times: {end: 4, step: 0.1}
    methods: [master, simulator]
    replicates: 10000

bifurcations:
  - name: adaptive-sis
    model: adaptive_sis
    parameters: {N: 500, r: 5, alpha: 0.1, omega: 400}
    vary: {p: [0.1, 50]}

  - name: adaptive-sis-close-pair
    model: adaptive_sis
    parameters: {N: 500, r: 5, alpha: 0.1, omega: 15000}
    vary: {p: [30, 31.5]}

  - name: adaptive-sis-plane
    model: adaptive_sis
    parameters: {N: 500, r: 5, alpha: 0.1}
    vary: {p: [0.01, 100], omega: [1, 100000]}
    marks:                       # the settings of the study adaptive-sis
      A: {p: 5, omega: 10000}
      B: {p: 5, omega: 20}
      C: {p: 20, omega: 500}
      D: {p: 5, omega: 500}

  - name: adaptive-sirs-bistable
    model: adaptive_sirs
    parameters: {N: 500, K: 5000, r: 20, q: 64, w: 400}
    vary: {p: [0, 40]}

  - name: adaptive-sirs-oscillating
    model: adaptive_sirs
    parameters: {N: 500, K: 5000, r: 20, q: 16, w: 400}
    vary: {p: [15, 30]}

  - name: adaptive-sirs-bistable-plane
    model: adaptive_sirs
    parameters: {N: 500, K: 5000, r: 20, q: 64}
    vary: {p: [0, 80], w: [0, 1200]}
    marks:                       # the settings of the study adaptive-sirs
      A: {p: 25, w: 1200}
      B: {p: 40, w: 500}
      C: {p: 35, w: 1000}

  - name: adaptive-sirs-oscillating-plane
    model: adaptive_sirs
    parameters: {N: 500, K: 5000, r: 20, q: 16}
    vary: {p: [0, 40], w: [0, 600]}
