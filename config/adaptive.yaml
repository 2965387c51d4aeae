studies:
  - name: adaptive-sis
    description: >-
      The susceptible cut their links to the infected and make new ones among themselves. The equations die out, settle
      or cycle as p and omega change. With slow cutting the simulator settles where they do. With fast cutting few links
      join the infected to the susceptible, and simulated runs die out though the equations do not.
    network: {kind: erdos_renyi, N: 500, edges: 12500}
    dynamics: {kind: adaptive_sis, p: 20, r: 5, alpha: 0.1, omega: 500}
    infected: 50
    times: {end: 6, step: 0.02}
    methods: [simulator, pairwise]
    replicates: 50
    variants:
      - {name: "disease-free: p 5, omega 10000", dynamics: {p: 5, omega: 10000}}
      - {name: "endemic: p 5, omega 20", dynamics: {p: 5, omega: 20}}
      - {name: "endemic: p 20, omega 500"}
      - {name: "oscillating: p 5, omega 500", dynamics: {p: 5}}

  - name: adaptive-sirs
    description: >-
      The uninfected move their links away from the infected. In the bistable setting the equations keep a large
      outbreak and lose a small one. Simulated runs on these 500 nodes lose both.
    network: {kind: erdos_renyi, N: 500, edges: 5000}
    dynamics: {kind: adaptive_sirs, p: 40, r: 20, q: 64, w: 500, closure: [mean_degree, ss_once, poisson]}
    infected: 50
    times: {end: 0.6, step: 0.004}
    methods: [simulator, pairwise]
    replicates: 50
    variants:
      - {name: "disease-free: p 25, w 1200", dynamics: {p: 25, w: 1200}}
      - {name: "endemic: p 40, w 500"}
      - {name: "bistable: p 35, w 1000, from 50", dynamics: {p: 35, w: 1000}}
      - {name: "bistable: p 35, w 1000, from 400", dynamics: {p: 35, w: 1000}, infected: 400}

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

  - name: adaptive-sirs-oscillating-plane
    model: adaptive_sirs
    parameters: {N: 500, K: 5000, r: 20, q: 16}
    vary: {p: [0, 40], w: [0, 600]}
