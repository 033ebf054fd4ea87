# On a vehicle's computer:  KIND=auv VEHICLE=auv_02 docker compose -f docker/compose.yaml up -d vehicle
# On any computer:          docker compose -f docker/compose.yaml run --rm simulation
name: seafleet

x-common: &common
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 30s
  volumes:
    - ${CONFIG:-../config}:/config:ro
    - data:/data

services:
  vehicle:
    <<: *common
    profiles: [vehicle]
    image: seafleet-vehicle
    build: {context: .., dockerfile: docker/Dockerfile, target: vehicle}
    # DDS reaches the drivers on this computer and the fleet through the host's network: see docs/safety.md.
    network_mode: host
    restart: unless-stopped
    environment:
      - ROS_DOMAIN_ID
      - ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET
      - ROS_STATIC_PEERS
      - FASTDDS_BUILTIN_TRANSPORTS=UDPv4
      - ROS_SECURITY_ENABLE
      - ROS_SECURITY_STRATEGY
      - ROS_SECURITY_ENCLAVE_OVERRIDE
      - ROS_SECURITY_KEYSTORE=/keystore
    volumes:
      - ${CONFIG:-../config}:/config:ro
      - ${ROS_SECURITY_KEYSTORE:-../config}:/keystore:ro
      - data:/data
    # Not mission:=true, with which the vehicle would set off whenever its computer starts.
    command:
      - ros2
      - launch
      - seafleet_bringup
      - ${KIND:-usv}.launch.py
      - fleet:=/config/fleet.yaml
      - namespace:=${VEHICLE:-usv_01}
      - state_directory:=/data/state
      - record:=/data/bag

  simulation:
    <<: *common
    profiles: [simulation]
    image: seafleet-simulation
    build: {context: .., dockerfile: docker/Dockerfile, target: simulation}
    # With no network it cannot reach a real vehicle.
    network_mode: none
    shm_size: 256m
    command: [seafleet, up, /config/fleet.yaml]

volumes:
  data:
