# openapi.py completes this: the keys of an LSP and of a path query, the refusals that any route may
# give, and that an answer has all the properties of its schema.
openapi: 3.1.0
info:
  title: pced
  version: "1"
  description: >-
    The state of one daemon, and its LSPs. Bandwidth is in bits per second, delay and jitter in
    microseconds, loss in percent, and other times in seconds. A later release may add properties.
servers: [{url: /api/v1}]
security: [{}, {token: []}]

paths:
  /sessions:
    get:
      summary: PCEP sessions with routers, agents and peers
      responses: {200: [Session]}
  /peers:
    get:
      summary: The configured peers
      responses: {200: [Peer]}
  /domains:
    get:
      summary: The map of domains, as their PCEs advertise them
      responses: {200: [Domain]}
  /hierarchy:
    get:
      summary: The sessions with the parent PCE or with the children
      responses: {200: Hierarchy}
  /ospf:
    get:
      summary: OSPF interfaces and neighbours; null without an OSPF source
      responses: {200: Ospf}
  /ted:
    get:
      summary: The routers and the directed links
      parameters:
        - {name: If-None-Match, in: header, schema: {type: string},
           description: "The ETag of an earlier answer, to get 304 if nothing has changed."}
      responses: {200: Ted, 304: null}
  /paths:
    post:
      summary: Compute a path and tell what was tried. It books nothing.
      requestBody: PathQuery
      responses: {200: Paths, 400: Error}
  /ledger:
    get:
      summary: The bandwidth that LSPs hold on each directed link
      responses: {200: [Booking]}
  /labels:
    get:
      summary: The agents, and what each router should do with labels and prefixes
      responses: {200: [Router]}
  /segments:
    get:
      summary: The parts of other domains' LSPs that this one carries
      responses: {200: [Segment]}
  /lsps:
    get:
      summary: The LSPs that begin in this domain
      responses: {200: [Lsp]}
    post:
      summary: Set an LSP up
      parameters:
        - &keep_trying
          {name: keep_trying, in: query, schema: {type: boolean},
           description: "If it fails now, keep the intent and try again."}
      requestBody: LspSpec
      responses: {201: Lsp, 400: Error, 409: Error, 422: Error}
    put:
      summary: Make these the declared LSPs
      parameters:
        - {name: dry_run, in: query, schema: {type: boolean}, description: Change nothing.}
      requestBody: LspFile
      responses: {200: [Change], 400: Error, 409: Error, 422: Error}
  /lsps/{name}:
    parameters: [{name: name, in: path, required: true, schema: {type: string}}]
    get:
      summary: One LSP
      responses: {200: Lsp, 404: Error}
    patch:
      summary: Change the given keys; null gives one its default again
      parameters: [*keep_trying]
      requestBody: LspChanges
      responses: {200: Lsp, 400: Error, 404: Error, 409: Error, 422: Error}
    delete:
      summary: Remove an LSP in every domain
      responses: {200: Lsp, 400: Error, 404: Error, 409: Error, 422: Error}
  /flows:
    get:
      summary: The flows that enter in this domain
      responses: {200: [Flow]}
    post:
      summary: Admit a flow into a tunnel of its class, or say why not
      requestBody: FlowSpec
      responses: {201: Flow, 400: Error, 409: Error, 422: Error}
  /flows/{name}:
    parameters: [{name: name, in: path, required: true, schema: {type: string}}]
    get:
      summary: One flow
      responses: {200: Flow, 404: Error}
    delete:
      summary: Remove a flow
      responses: {200: Flow, 400: Error, 404: Error, 422: Error}
  /openapi.json:
    get:
      summary: This description
      responses: {200: Description}

components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: Needed if the config has api.token.}
  schemas:
    Description: {type: object}
    Error:
      type: object
      properties:
        error: &text {type: string}
        causes: &texts {type: array, items: *text}
    Session:
      type: object
      properties:
        address: *text
        port: &whole {type: integer}
        role: {enum: [pcc, agent, peer, parent, child]}
        profile: {enum: [frr, cisco, junos, standard, null]}
        domain: &text_or_null {type: [string, "null"]}
        router: {<<: *text_or_null, description: The router that a PCC or an agent stands for.}
        state: {enum: [opening, up]}
        md5: &flag {type: boolean}
        certificate:
          type: [object, "null"]
          properties:
            subject: *text
            issuer: *text
            names: *texts
            fingerprint: *text
            expires: {type: integer, description: Seconds since 1970.}
        uptime: &number_or_null {type: [number, "null"]}
        keepalive: &whole_or_null {type: [integer, "null"]}
        dead: *whole_or_null
        segment_routing: *flag
        msd: *whole_or_null
        open_requests: *whole
        sent: &counts {type: object, additionalProperties: *whole}
        received: *counts
    Peer:
      type: object
      properties:
        domain: *text
        address: *text
        state: {enum: [up, down]}
        problem: *text_or_null
        exits: {<<: *texts, description: Its routers that this domain has links to.}
    Domain:
      type: object
      properties:
        domain: *text
        pce_id: *text
        sequence: *whole
        expires_in: &number {type: number}
        prefixes: *texts
        neighbours: *texts
        silent: {<<: *texts, description: The neighbours that it has no session with.}
        dpv:
          type: [array, "null"]
          description: Between neighbours. One from null is the link to that neighbour.
          items: &summary_link
            type: object
            properties:
              from: *text_or_null
              to: *text_or_null
              te: *number
              igp: *number
              hops: *number
              delay: *number
              free: *number_or_null
              capacity: *number_or_null
        abstraction:
          type: [object, "null"]
          properties:
            form: {enum: [node, star, mesh, common]}
            routers: *texts
            border_links: &summary_links {type: array, items: *summary_link}
            virtual_links: {<<: *summary_links, description: An end that is null is a star's middle.}
    Hierarchy:
      type: object
      properties:
        k: {<<: *whole_or_null, description: Of the hybrid strategy.}
        sessions:
          type: array
          items:
            type: object
            properties:
              role: {enum: [parent, child]}
              address: *text
              domain: *text_or_null
              state: {enum: [up, down]}
              problem: *text_or_null
    Ospf:
      type: [object, "null"]
      properties:
        ted: &freshness {enum: [static, starting, live, stale, expired]}
        lsas: *whole
        skipped: *counts
        notes: *texts
        warnings: *texts
        interfaces:
          type: array
          items:
            type: object
            properties:
              name: *text
              address: *text_or_null
              router_id: *text_or_null
              area: *text
              network: *text
              dropped_packets: *whole
              problems: *texts
              neighbours:
                type: array
                items:
                  type: object
                  properties:
                    router_id: *text
                    address: *text
                    state: *text
                    role: {enum: [designated, backup, null]}
                    dead_in: *number
    Ted:
      type: object
      properties:
        domain: *text_or_null
        state: *freshness
        nodes: {type: array, items: {$ref: "#/components/schemas/Node"}}
        links: {type: array, items: {$ref: "#/components/schemas/Link"}}
    Node:
      type: object
      properties:
        id: *text
        name: *text_or_null
        domains: *texts
        area_border: *flag
        addresses: *texts
        prefixes: *texts
        sid: *whole_or_null
        srgb: {type: [array, "null"], items: *text}
        msd: *whole_or_null
        local: {<<: *flag, description: False for the far end of a border link.}
    Link:
      type: object
      properties:
        source: *text
        target: *text
        source_address: *text_or_null
        target_address: *text_or_null
        source_interface: *whole_or_null
        target_interface: *whole_or_null
        ordinal: *whole
        area: *text_or_null
        lan: *text_or_null
        igp_metric: *whole_or_null
        te_metric: *whole_or_null
        delay: *whole_or_null
        jitter: *whole_or_null
        loss: *number_or_null
        bandwidth: *number_or_null
        reservable: *number_or_null
        unreserved: {type: [array, "null"], items: *number, description: By priority.}
        admin_groups: *whole_or_null
        srlgs: {type: [array, "null"], items: *whole}
        adj_sid: *whole_or_null
        low_limit: *number_or_null
        high_limit: *number_or_null
        channels: *whole_or_null
    Booking:
      type: object
      properties:
        source: *text
        target: *text
        target_address: *text_or_null
        capacity: *number_or_null
        booked: *number
        booked_by_priority: {type: array, items: *number}
        free_by_priority: {type: array, items: *number_or_null, description: Null is unlimited.}
        lsps: *whole
        booked_high: {<<: *number, description: The part of `booked` that is of the high class.}
        maxima: {<<: *number, description: Of the high class.}
        held: {<<: *number, description: For computations under way.}
        channels: {type: array, items: *whole}
        lan: *text_or_null
        sending_port: &port
          type: [object, "null"]
          description: On a LAN, the sum over all the links that share the port.
          properties: {booked: *number, capacity: *number_or_null}
        receiving_port: *port
    Router:
      type: object
      properties:
        router: *text
        agent: {<<: *text_or_null, description: "Its address, while it is connected."}
        instructions:
          type: array
          items:
            type: object
            properties:
              in: *whole_or_null
              prefix: *text_or_null
              out: {<<: *whole_or_null, description: Null pops.}
              next_hop: *text_or_null
              inner: {<<: *whole_or_null, description: A flow's label.}
    Hop:
      type: object
      description: An address, a label or a path key, with what is known of the router there.
      required: [router, name]
      properties:
        address: *text
        interface: *whole
        loose: *flag
        channel: *whole
        label: *whole
        key: *whole
        pce_id: *text
        router: *text_or_null
        name: *text_or_null
        domain: *text_or_null
    Route:
      type: [object, "null"]
      properties:
        source: &hop {$ref: "#/components/schemas/Hop"}
        hops: &hops {type: array, items: *hop}
        links: &links
          {type: array, items: *texts, description: "This domain's, each as its two routers."}
        domains: *texts
        metrics: &metrics {type: object, additionalProperties: *number}
    Paths:
      type: object
      properties:
        paths:
          type: array
          items:
            type: object
            properties:
              source: *hop
              hops: *hops
              links: *links
              domains: *texts
              metrics: *metrics
              optimal: {<<: *flag, description: False if a better one may exist.}
        no_path:
          type: [object, "null"]
          properties: {causes: *texts, domain: *text_or_null, message: *text}
        explain:
          type: array
          description: A tree of the routes tried, each listed before what followed from it.
          items:
            type: object
            properties:
              route: *texts
              fate: *text
              count: {<<: *whole, description: Branches or paths.}
              seconds: *number
              causes: *texts
              message: *text
    Segment:
      type: object
      properties:
        id: *text
        lsp: *text
        peer: *text
        from: *text
        to: *text
        bandwidth: *number
        max_bandwidth: *number_or_null
        health: {enum: [whole, degraded, broken]}
        problem: *text_or_null
        path: &route {$ref: "#/components/schemas/Route"}
        label: *whole_or_null
        next_label: *whole_or_null
    Lsp:
      type: object
      properties:
        name: *text
        id: *text
        origin: {enum: [api, router, request]}
        declared: *flag
        stored: *flag
        setup: {enum: [auto, labels, sr, rsvp-te, booked]}
        state: &state {enum: [up, degraded, pending, down, deleting, deleted, reported]}
        problem: *text_or_null
        from: *text_or_null
        to: *text_or_null
        bandwidth: *number
        spec: {anyOf: [{$ref: "#/components/schemas/LspSpec"}, {type: "null"}]}
        disjoint: {type: [object, "null"], properties: {group: *text, apart: *flag}}
        moves: *whole
        class: &class {enum: [low, high]}
        max_bandwidth: *number_or_null
        preemptions: *whole
        flows: *whole
        standby:
          type: [object, "null"]
          properties:
            path: *route
            in_use: *flag
            label: *whole_or_null
            next_label: *whole_or_null
        router:
          type: [object, "null"]
          properties:
            address: *text
            plsp_id: *whole
            delegated: *flag
            operational: *text
            shut_down: *flag
            bandwidth: {<<: *number_or_null, description: As the router reports it.}
            differences: {<<: *texts, description: Between what RSVP-TE signals and what was asked.}
            color: *whole_or_null
            binding_sid: *whole_or_null
        path: *route
        label: *whole_or_null
        next_label: *whole_or_null
    Flow:
      type: object
      properties:
        name: *text
        from: *text
        to: *text
        prefixes: *texts
        class: *class
        rate: *number
        tunnel: *text
        state: {<<: *state, description: That of its tunnel.}
        label: {<<: *whole_or_null, description: The inner one.}
        stored: *flag
    Change:
      type: object
      properties:
        name: *text
        action: {enum: [added, modified, replaced, deleted, unchanged]}
        lsp: {anyOf: [{$ref: "#/components/schemas/Lsp"}, {type: "null"}]}
